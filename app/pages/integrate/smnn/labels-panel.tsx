import { Tags } from "lucide-react";
import { useState } from "react";
import { Button } from "../../../ui/button.tsx";
import { formatCount } from "../../../ui/format.ts";
import type { ParameterValues } from "../../../views/parameters/parameter-form.tsx";
import { countCorrections, type LabelSettings, labelSettingsOf } from "./label-settings.ts";
import { LabelsDialog } from "./labels-dialog.tsx";
import styles from "./smnn.module.css";
import { watchCorrections } from "./stale-corrections.ts";

watchCorrections();

function describe({ column, markers, markerLabels, corrections }: LabelSettings): string {
  if (column === "none") return "None: any cells may pair.";
  if (column !== undefined) return `From the column ${column}.`;
  const source =
    markers.length > 0
      ? `${formatCount(new Set(markerLabels).size, "type")} from ${formatCount(markers.length, "marker")}`
      : "From clusters that look alike across batches";
  const corrected = countCorrections(corrections);
  return corrected > 0 ? `${source}, with ${formatCount(corrected, "cluster")} corrected.` : `${source}.`;
}

interface LabelsPanelProps {
  values: ParameterValues;
  onChange(values: ParameterValues): void;
}

/** Where SMNN's labels come from, in the form of a new run. */
export function LabelsPanel({ values, onChange }: LabelsPanelProps) {
  const [isOpen, setOpen] = useState(false);
  const settings = labelSettingsOf(values);

  return (
    <div className={styles.summary}>
      <p>
        <strong>Cell types</strong> <span className="muted">{describe(settings)}</span>
      </p>
      <Button icon={Tags} onPress={() => setOpen(true)}>
        Choose cell types…
      </Button>
      {isOpen && <LabelsDialog values={values} onChange={onChange} onClose={() => setOpen(false)} />}
    </div>
  );
}
