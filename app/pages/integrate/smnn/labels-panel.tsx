import { Tags } from "lucide-react";
import { useEffect, useEffectEvent, useState } from "react";
import { showNotice } from "../../../engine/messages.ts";
import { createProjectState, useProject } from "../../../project/project-store.ts";
import { Button } from "../../../ui/button.tsx";
import { formatCount } from "../../../ui/format.ts";
import type { ParameterValues } from "../../../views/parameters/parameter-form.tsx";
import {
  countCorrections,
  type LabelSettings,
  labelSettingsOf,
  withLabelSettings,
} from "./label-settings.ts";
import { LabelsDialog } from "./labels-dialog.tsx";
import styles from "./smnn.module.css";

/** What the clusters depended on when their labels were last corrected. */
const useCorrected = createProjectState<{ clustering?: string }>({});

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
  const { cellsId, roles, preprocessing } = useProject();
  const settings = labelSettingsOf(values);
  const clustering = JSON.stringify([cellsId, roles.batch, preprocessing, values.clusters, values.dataType]);

  // Corrections name clusters by number, so they would land on other cells once the clusters change.
  const dropStaleCorrections = useEffectEvent((current: string) => {
    const earlier = useCorrected.getState().clustering ?? current;
    useCorrected.setState({ clustering: current });
    if (earlier === current || countCorrections(settings.corrections) === 0) return;
    onChange(withLabelSettings(values, { ...settings, corrections: {} }));
    showNotice(
      "The clusters have changed, so your corrections of their labels no longer apply. Review them again.",
    );
  });
  useEffect(() => dropStaleCorrections(clustering), [clustering]);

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
