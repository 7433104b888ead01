import { engine } from "../engine/client.ts";
import { QueryView } from "../engine/query-view.tsx";
import { useQuery } from "../engine/use-query.ts";
import { FigureGrid } from "../figures/figure-view.tsx";
import type { RunSummary } from "../project/summary.engine.ts";
import { Drawer } from "../ui/drawer.tsx";
import { FactorBrowser } from "./factor-browser.tsx";
import { useRunDrawer } from "./run-drawer-state.ts";

function RunFigures({ run }: { run: RunSummary }) {
  const figures = useQuery(run.embeddingId, () => engine.runs.figures(run.name));
  return <QueryView query={figures}>{(value) => <FigureGrid figures={value} compact />}</QueryView>;
}

/** Beneath the views: how the method explains its result. */
export function RunDrawer({ run }: { run: RunSummary }) {
  const { tab, height } = useRunDrawer();
  const tabs = [
    ...(run.figures > 0
      ? [{ title: "Figures", content: <RunFigures key={run.embeddingId} run={run} /> }]
      : []),
    ...(run.hasFactors
      ? [{ title: "Factors", content: <FactorBrowser key={run.embeddingId} run={run} /> }]
      : []),
  ];
  return (
    tabs.length > 0 && (
      <Drawer
        label="About this run"
        tabs={tabs}
        selected={(tabs.find(({ title }) => title === tab) ?? tabs[0]).title}
        onSelect={(title) => useRunDrawer.setState({ tab: title })}
        size={[height, (next) => useRunDrawer.setState({ height: next })]}
      />
    )
  );
}
