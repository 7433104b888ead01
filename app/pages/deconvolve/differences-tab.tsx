import { Shuffle } from "lucide-react";
import { useMemo } from "react";
import type { CellTypeSummary } from "#workbench/deconvolve/summaries.ts";
import { useJob } from "../../engine/jobs.ts";
import { Button } from "../../ui/button.tsx";
import { Card, CardGrid } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { Callout } from "../../ui/feedback.tsx";
import { formatCount, formatNumber } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import { FigureCard } from "../../views/figures/figure-view.tsx";
import type { ResultView } from "./deconvolve.engine.ts";
import styles from "./deconvolve.module.css";
import { JobProgress } from "./job-progress.tsx";
import { checkShuffled, SHUFFLE_JOB } from "./results.ts";

function Verdict({ real, shuffled, asMany }: NonNullable<ResultView["verdict"]>) {
  const range = [...new Set([Math.min(...shuffled), Math.max(...shuffled)])].map(formatNumber).join(" to ");
  const counts = `The real groups give ${formatCount(real, "hit")}; ${shuffled.length} shuffles gave ${range}.`;
  if (real === 0) return <Callout title="No difference was found.">{counts}</Callout>;
  return asMany === 0 ? (
    <Callout title="The real groups give more hits than any shuffle.">
      {counts} Some may still be false: the Table tab gives each its false discovery rate (FDR).
    </Callout>
  ) : (
    <Callout tone="warning" title={`${asMany} of ${shuffled.length} shuffles gave as many hits or more.`}>
      {counts} Chance alone could explain these hits.
    </Callout>
  );
}

function ShuffleCheck({ id, verdict, canShuffle }: ResultView) {
  const job = useJob(SHUFFLE_JOB);
  if (verdict) return <Verdict {...verdict} />;
  if (job) return <JobProgress job={job} />;
  return (
    <div className="row">
      <Button icon={Shuffle} isDisabled={!canShuffle} onPress={() => checkShuffled(id)}>
        Check with shuffled groups
      </Button>
      <span className="muted small grow">
        {canShuffle
          ? "Repeats the analysis ten times with the samples dealt to the groups at random, where any hit is false, to estimate false discovery rates."
          : "A saved project does not hold the bulk table. Run the tables again to check them."}
      </span>
    </div>
  );
}

const SUPPORTED: TableColumn<CellTypeSummary> = {
  title: "With FDR < 0.05",
  help: "The hits whose false discovery rate, estimated from the shuffles, is below 0.05.",
  width: 90,
  value: ({ supported }) => supported,
};

function columnsOf({ groups, verdict, hasRates }: ResultView): TableColumn<CellTypeSummary>[] {
  const shuffled: TableColumn<CellTypeSummary> = {
    title: "Hits in each shuffle",
    width: 370,
    value: ({ shuffled = [] }) => Math.max(...shuffled),
    render: ({ shuffled = [] }) => (
      <span className={styles.shuffles}>
        {shuffled.map((count, shuffle) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: a shuffle is known by its number
          <span key={shuffle}>{formatNumber(count)} </span>
        ))}
      </span>
    ),
  };
  return [
    {
      title: "Cell type",
      width: 160,
      value: ({ cellType }) => cellType,
      render: ({ cellType }) => <LongName name={cellType} />,
    },
    ...groups.map(
      (name, group): TableColumn<CellTypeSummary> => ({
        title: `Share in ${name}`,
        value: ({ shares }) => shares[group],
        render: ({ shares }) => `${(100 * shares[group]).toFixed(1)}%`,
      }),
    ),
    {
      title: "Hits",
      width: 70,
      value: ({ hits }) => hits,
      render: ({ hits = 0 }) => <strong>{formatNumber(hits)}</strong>,
    },
    ...(hasRates ? [SUPPORTED] : []),
    ...(verdict ? [shuffled] : []),
  ];
}

export function DifferencesTab({ view }: { view: ResultView }) {
  const columns = useMemo(() => columnsOf(view), [view]);
  if (!view.isTested) {
    return (
      <Callout title="Nothing was tested.">
        The Table tab has each cell type's expression in both groups. To test the differences, set Standard
        errors to jackknife or bootstrap and run again.
      </Callout>
    );
  }
  return (
    <>
      <Card
        title="Genes that differ"
        caption={`A hit is a gene that differs between ${view.groups[1]} and ${view.groups[0]} within one cell type, at q < 0.05. The test gives more false hits than q suggests, so judge each by the false discovery rate (FDR) from shuffled groups.`}
      >
        <DataTable label="Hits by cell type" columns={columns} rows={view.cellTypes} rowHeight={24} />
        <ShuffleCheck {...view} />
      </Card>
      <CardGrid minWidth={420}>
        {view.volcanoes.map((figure) => (
          <FigureCard key={figure.title} figure={figure} />
        ))}
      </CardGrid>
    </>
  );
}
