import { ChevronDown, ChevronUp } from "lucide-react";
import { useState } from "react";
import { engine } from "../engine/client.ts";
import { QueryView } from "../engine/query-view.tsx";
import { useQuery } from "../engine/use-query.ts";
import { FigureGrid } from "../figures/figure-view.tsx";
import type { RunSummary } from "../project/summary.engine.ts";
import { IconButton } from "../ui/button.tsx";
import { Tabs } from "../ui/containers.tsx";
import { FactorBrowser } from "./factor-browser.tsx";
import styles from "./integrate.module.css";

const HEIGHTS = ["closed", "half", "full"] as const;

function RunFigures({ run }: { run: RunSummary }) {
  const figures = useQuery(run.embeddingId, () => engine.runs.figures(run.name));
  return <QueryView query={figures}>{(value) => <FigureGrid figures={value} compact />}</QueryView>;
}

/** Beneath the views: how the method explains its result. */
export function RunDrawer({ run }: { run: RunSummary }) {
  const [height, setHeight] = useState(1);
  const tabs = [
    ...(run.figures > 0
      ? [{ title: "Figures", content: <RunFigures key={run.embeddingId} run={run} /> }]
      : []),
    ...(run.hasFactors
      ? [{ title: "Factors", content: <FactorBrowser key={run.embeddingId} run={run} /> }]
      : []),
  ];
  if (tabs.length === 0) return null;

  const actions = (
    <>
      <IconButton
        icon={ChevronDown}
        size="small"
        label="Shrink this panel"
        isDisabled={height === 0}
        onPress={() => setHeight(height - 1)}
      />
      <IconButton
        icon={ChevronUp}
        size="small"
        label="Enlarge this panel"
        isDisabled={height === HEIGHTS.length - 1}
        onPress={() => setHeight(height + 1)}
      />
    </>
  );
  return (
    <div className={styles.drawer} data-height={HEIGHTS[height]}>
      <Tabs label="About this run" tabs={tabs} actions={actions} onPress={() => setHeight(height || 1)} />
    </div>
  );
}
