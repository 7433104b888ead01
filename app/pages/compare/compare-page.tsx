import { Scale } from "lucide-react";
import { engine } from "../../engine/client.ts";
import { useJob } from "../../engine/jobs.ts";
import { QueryView } from "../../engine/query-view.tsx";
import { useQuery } from "../../engine/use-query.ts";
import { ColorSection } from "../../features/cells/color-section.tsx";
import type { Offer, Standings } from "../../features/comparison/compare.engine.ts";
import { COMPARISON_JOB, startComparison, useComparison } from "../../features/comparison/comparison.ts";
import { NeedsBatches } from "../../features/prerequisites/needs-batches.tsx";
import { useProject } from "../../project/project-store.ts";
import { UNCORRECTED } from "../../project/view-settings.ts";
import { Button } from "../../ui/button.tsx";
import { EmptyState, Loading } from "../../ui/feedback.tsx";
import { PageLayout } from "../../ui/page-layout.tsx";
import { Segmented } from "../../ui/segmented.tsx";
import { useViewLink } from "../../views/embedding/view-link.ts";
import { ZoomButtons } from "../../views/embedding/view-panel.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import { MetricCards, ScoreboardCard } from "./board-tables.tsx";
import { Gallery, Morph } from "./board-views.tsx";
import styles from "./compare.module.css";
import { CompareForm } from "./compare-form.tsx";
import { useBoardColors } from "./use-board-colors.ts";
import { LeftOut, Verdict } from "./verdict.tsx";

const VIEWS = [
  { id: "scoreboard", label: "Scoreboard" },
  { id: "gallery", label: "Gallery" },
  { id: "morph", label: "Morph" },
  { id: "metrics", label: "All metrics" },
] as const;

function Workspace({ offer, standings }: { offer: Offer; standings: Standings }) {
  const { board, runs } = standings;
  const { view, selected: selectedName } = useComparison();
  const isRunning = useJob(COMPARISON_JOB) !== undefined;
  const selected = runs.find(({ name }) => name === selectedName) ?? runs.at(0);
  const colorsOf = useBoardColors(runs, selected);
  const link = useViewLink();
  const sidebar = <CompareForm offer={offer} />;

  const hasContest = board.rows.some(({ method }) => method !== UNCORRECTED);
  if (isRunning ? !hasContest : board.rows.length === 0) {
    const start = (
      <Button variant="primary" onPress={() => startComparison()}>
        Find the best method
      </Button>
    );
    return (
      <PageLayout sidebar={sidebar}>
        {isRunning ? (
          <Loading>Results appear here as each method finishes.</Loading>
        ) : (
          <EmptyState icon={Scale} title="Which method suits these cells?" action={start}>
            None is best on all data, and sometimes every one does harm. The comparison runs those that are
            ticked, scores how well each mixes the batches and keeps the cell types, and recommends one. It
            needs no labels.
            {board.outOfDate.length > 0 && " The runs that you have are out of date, so they are made again."}
          </EmptyState>
        )}
      </PageLayout>
    );
  }

  const isPicture = view === "gallery" || view === "morph";
  const toolbar = (
    <>
      <Segmented
        label="View"
        options={VIEWS}
        value={view}
        onChange={(next) => useComparison.setState({ view: next })}
      />
      {isPicture && <ZoomButtons link={link} />}
    </>
  );
  const Pictures = view === "gallery" ? Gallery : Morph;
  const inspector = isPicture && selected && (
    <div className={styles.inspector}>
      <ColorSection colors={colorsOf(selected.name)} run={selected} />
    </div>
  );
  // The uncorrected data alone wins nothing.
  const judged = hasContest ? board : { ...board, recommendation: undefined };
  return (
    <PageLayout sidebar={sidebar} toolbar={toolbar} inspector={inspector}>
      {view === "scoreboard" && (
        <>
          <Verdict board={judged} />
          <ScoreboardCard board={judged} ratingColumns={standings.ratingColumns} />
          <LeftOut board={board} />
          {board.rows.length > 1 && <FigureCard figure={board.figure} />}
        </>
      )}
      {view === "metrics" && <MetricCards standings={standings} />}
      {isPicture &&
        (selected ? (
          <Pictures standings={standings} colorsOf={colorsOf} link={link} />
        ) : (
          <EmptyState icon={Scale} title="These runs have no UMAP">
            Compare again to lay them out.
          </EmptyState>
        ))}
    </PageLayout>
  );
}

function Comparison() {
  const { cellsId, roles, runs, columns, preprocessing } = useProject();
  const { usesAllCells, budget, tasks } = useComparison();
  const offer = useQuery([cellsId, roles, usesAllCells, budget], () =>
    engine.compare.offer(usesAllCells ? false : undefined, budget),
  );
  const contents = [
    cellsId,
    roles,
    preprocessing,
    runs.map(({ id }) => id),
    columns.map(({ id }) => id),
    tasks,
  ];
  const standings = useQuery(contents, () => engine.compare.standings());
  return (
    <QueryView query={offer}>
      {(offered) => (
        <QueryView query={standings}>{(value) => <Workspace offer={offered} standings={value} />}</QueryView>
      )}
    </QueryView>
  );
}

export default function ComparePage() {
  return (
    <NeedsBatches>
      <Comparison />
    </NeedsBatches>
  );
}
