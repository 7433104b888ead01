import { useEffect } from "react";
import { QueryView } from "../../engine/query-view.tsx";
import { ColorSection } from "../../features/cells/color-section.tsx";
import { useColoring } from "../../features/cells/use-coloring.ts";
import { type Overview, useColumns, useOverview } from "../../features/exploration/explore-state.ts";
import { ExploreViews } from "../../features/exploration/explore-views.tsx";
import { setSelection, useSelection } from "../../features/exploration/selection.ts";
import { NeedsRun } from "../../features/prerequisites/needs-run.tsx";
import { QualitySection } from "../../features/quality/quality-section.tsx";
import { ViewToolbar } from "../../features/runs/view-toolbar.tsx";
import type { RunSummary } from "../../project/summary.engine.ts";
import { setColorBy, useSelectedRun, useViewSettings } from "../../project/view-settings.ts";
import { PageLayout } from "../../ui/page-layout.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { HOME_CAMERA } from "../../views/embedding/geometry.ts";
import { useViewLink } from "../../views/embedding/view-link.ts";
import styles from "./explore.module.css";
import { ExploreSidebar } from "./explore-sidebar.tsx";
import { ResultDrawer } from "./result-drawer.tsx";
import { SelectionSection } from "./selection-section.tsx";

const TOOLS = [
  { id: "pan", label: "Move" },
  { id: "lasso", label: "Lasso" },
] as const;

function Workspace({ run, overview }: { run: RunSummary; overview: Overview }) {
  const columns = useColumns(overview, run);
  const colors = useColoring(run);
  const link = useViewLink();
  const tool = useSelection((state) => state.tool);
  const { highlight } = colors;
  // Groups that the legend singles out, here or on another page, are the selection.
  useEffect(() => highlight && setSelection(highlight), [highlight]);
  useEffect(() => {
    if (!useViewSettings.getState().colorBy) setColorBy({ kind: "clusters" });
  }, []);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a subset has a layout of its own
  useEffect(() => link.setState({ camera: HOME_CAMERA }), [link, columns.subset]);

  const toolbar = (
    <ViewToolbar link={link} run={run}>
      <Segmented
        label="Dragging"
        options={TOOLS}
        value={tool}
        onChange={(next) => useSelection.setState({ tool: next })}
      />
    </ViewToolbar>
  );
  const inspector = (
    <div className={styles.inspector}>
      <ColorSection
        colors={colors}
        run={run}
        onIsolate={(levels) => levels.size === 0 && setSelection(undefined)}
      />
      <SelectionSection colors={colors} run={run} labelColumn={columns.labelColumn} />
      <QualitySection run={run} />
    </div>
  );
  return (
    <PageLayout
      sidebar={<ExploreSidebar overview={overview} columns={columns} run={run} />}
      toolbar={toolbar}
      inspector={inspector}
    >
      <ExploreViews
        run={run.name}
        colors={colors}
        link={link}
        splitBy={columns.splitBy}
        subset={columns.subset}
      />
      <ResultDrawer columns={columns} colors={colors} run={run} />
    </PageLayout>
  );
}

export default function ExplorePage() {
  const run = useSelectedRun();
  const overview = useOverview();
  if (run)
    return <QueryView query={overview}>{(value) => <Workspace run={run} overview={value} />}</QueryView>;
  return (
    <PageLayout>
      <NeedsRun>Then find marker genes here, name the clusters, and see what a condition changed.</NeedsRun>
    </PageLayout>
  );
}
