import { engine } from "../../engine/client.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import type { MethodSummary } from "../../features/integration/integrate.engine.ts";
import { useRunDrawer } from "../../features/integration/run-drawer-state.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { Drawer } from "../../ui/drawer.tsx";
import { FigureGrid } from "../../views/figures/figure-view.tsx";
import { withTitles } from "../../views/parameters/parameter-titles.ts";
import { FactorBrowser } from "./factor-browser.tsx";

interface RunProps {
  run: RunSummary;
  method?: MethodSummary;
}

function RunFigures({ run, method }: RunProps) {
  const figures = useQuery(run.embeddingId, async () =>
    (await engine.runs.figures(run.name)).map((figure) => ({
      ...figure,
      caption: withTitles(figure.caption, method?.parameters ?? []),
    })),
  );
  return <QueryView query={figures}>{(value) => <FigureGrid figures={value} compact />}</QueryView>;
}

/** Beneath the views: how the method explains its result. */
export function RunDrawer({ run, method }: RunProps) {
  const { tab, height } = useRunDrawer();
  const tabs = [
    ...(run.figures > 0
      ? [{ title: "Figures", content: <RunFigures key={run.embeddingId} run={run} method={method} /> }]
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
