import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { selectRun } from "../../project/view-settings.ts";
import { Select } from "../../ui/select.tsx";
import { OutOfDate } from "./out-of-date.tsx";

export function RunSelect({ run }: { run: RunSummary }) {
  const { runs } = useProject();
  const options = runs.map(({ name, title }) => ({ id: name, label: name, detail: title }));
  return (
    <>
      <Select label="Run" options={options} value={run.name} onChange={selectRun} />
      <OutOfDate run={run.name} />
    </>
  );
}
