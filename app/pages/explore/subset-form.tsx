import { useState } from "react";
import { engine } from "../../engine/client.ts";
import { changeExplore } from "../../features/exploration/explore-state.ts";
import { showColumn } from "../../features/exploration/selection.ts";
import { useMethods } from "../../features/integration/integration.ts";
import { saveFile } from "../../features/saving/save-file.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Button } from "../../ui/button.tsx";
import { NumberField } from "../../ui/number-field.tsx";
import { OptionalSelect } from "../../ui/select.tsx";

export function SubsetForm({ run, cells, close }: { run: RunSummary; cells: Int32Array; close(): void }) {
  const project = useProject();
  const methods = useMethods().value ?? [];
  const [method, setMethod] = useState<string>();
  const [resolution, setResolution] = useState<number | undefined>(0.5);

  async function start() {
    close();
    const outcome = await changeProject({ title: "Analysing the selected cells" }, (job) =>
      engine.annotate.subset(job, cells, { run: run.name, method, resolution }),
    );
    if (!outcome.ok) return;
    changeExplore({ subset: outcome.value, groups: outcome.value });
    showColumn(outcome.value);
  }

  function save() {
    close();
    void saveFile(project, "selection.h5ad", (job) => engine.save.someCells(job, cells));
  }

  return (
    <>
      <p className="muted small">
        The selected cells get clusters and a UMAP of their own. Everything else stays as it is.
      </p>
      <OptionalSelect
        label="Integrate them again"
        help="A new run chooses genes for these cells alone, which can show finer types."
        none="No, only cluster them again"
        options={methods.map(({ id, title, obstacle }) => ({
          id,
          label: title,
          detail: obstacle,
          isDisabled: obstacle !== undefined,
        }))}
        value={method}
        onChange={setMethod}
      />
      <NumberField
        label="Resolution"
        inline
        min={0.01}
        help="A larger value gives more clusters."
        value={resolution}
        onChange={setResolution}
      />
      <Button variant="primary" onPress={start}>
        Find subclusters
      </Button>
      <Button variant="quiet" onPress={save}>
        Save them as a project of their own
      </Button>
    </>
  );
}
