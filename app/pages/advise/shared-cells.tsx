import { useMemo } from "react";
import type { Advice } from "#workbench/advise/advise.ts";
import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useJobQuery } from "../../engine/use-query.ts";
import { useCellValues } from "../../features/cells/use-coloring.ts";
import { RunView } from "../../features/runs/run-view.tsx";
import { refreshProject, useProject } from "../../project/project-store.ts";
import { formatCount } from "../../ui/format.ts";
import { useTheme } from "../../ui/theme.ts";
import { colorCells } from "../../views/embedding/coloring.ts";
import { ViewPanel } from "../../views/embedding/view-panel.tsx";
import { SeriesKey } from "../../views/plots/plot-view.tsx";
import styles from "./advise.module.css";

const TITLE = "Shared cells";

/** The uncorrected cells, grey unless their cluster has a close counterpart in another batch. */
export function SharedCells({ shared }: { shared: Advice["cells"]["shared"] }) {
  const project = useProject();
  const baseline = project.uncorrected;
  const making = useJobQuery("Laying out the cells", baseline ? undefined : project.cellsId, (job) =>
    engine.advise.addUncorrected(job).finally(refreshProject),
  );
  const colorBy = { kind: "column", name: project.roles.batch ?? "" } as const;
  const batches = useCellValues(colorBy);
  const theme = useTheme();
  const coloring = useMemo(
    () => batches.value && colorCells(batches.value, theme, JSON.parse(project.colors)),
    [batches.value, theme, project.colors],
  );
  const count = useMemo(() => shared.reduce((sum, flag) => sum + flag, 0), [shared]);
  return (
    <div className={styles.shared}>
      {baseline ? (
        <RunView
          run={baseline}
          title={TITLE}
          detail={`${formatCount(count, "cell")} with a match in another batch`}
          colors={{ ...batches, value: coloring, colorBy, highlight: shared }}
          wheelZooms={false}
        />
      ) : (
        <ViewPanel title={TITLE}>
          <QueryView query={making}>{() => null}</QueryView>
        </ViewPanel>
      )}
      {coloring?.type === "category" && (
        <SeriesKey
          entries={coloring.levels.map((name, code) => ({ name, color: coloring.swatches[code] }))}
        />
      )}
    </div>
  );
}
