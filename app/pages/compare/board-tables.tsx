import { useMemo } from "react";
import type { ScpopRow } from "#analysis/metrics/scpop.ts";
import { quoteList } from "#compute/errors.ts";
import type { BoardRow } from "#workbench/score/board-row.ts";
import type { RatingColumn } from "#workbench/score/rating-columns.ts";
import type { Scoreboard } from "#workbench/score/scoreboard.ts";
import type { Standings } from "../../features/comparison/compare.engine.ts";
import { exploreRun, showBlendedCells, useComparison } from "../../features/comparison/comparison.ts";
import { useProject } from "../../project/project-store.ts";
import { Button } from "../../ui/button.tsx";
import { Card } from "../../ui/containers.tsx";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { Badge, Callout } from "../../ui/feedback.tsx";
import { formatNumber, formatSeconds, shorten } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";
import styles from "./compare.module.css";

type Column = TableColumn<BoardRow>;

const RUN_COLUMN: Column = {
  title: "Run",
  value: ({ name }) => name,
  render: ({ name }) => <LongName name={name} />,
  width: 150,
};

/** The letters in the longer line of a heading, which may take two. */
function longerLine(title: string): number {
  const breaks = Array.from(title.matchAll(/ /g), ({ index }) => Math.max(index, title.length - index - 1));
  return Math.min(title.length, ...breaks);
}

function figureColumn(title: string, help: string, figureOf: (row: BoardRow) => number | undefined): Column {
  return {
    title,
    help,
    value: figureOf,
    render: (row) => figureOf(row)?.toFixed(2) ?? "–",
    width: 34 + 6.3 * Math.max(4, longerLine(title)),
  };
}

function ratingColumn({ title, description, values }: RatingColumn, index: number): Column {
  if (index > 0) return figureColumn(title, description, ({ name }) => values.get(name));
  const render = ({ rating }: BoardRow) =>
    rating && (
      <span className={styles.score}>
        <span>
          <span style={{ width: `${100 * Math.max(0, rating.total)}%` }} />
        </span>
        {rating.total.toFixed(3)}
      </span>
    );
  return { title, help: description, value: ({ name }) => values.get(name), render };
}

/** The parameters in which a run differs from its method's defaults. */
function ChangedSettings({ row }: { row: BoardRow }) {
  if (!row.changed || Object.keys(row.changed).length === 0) return null;
  const settings = Object.entries(row.changed).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  return (
    <p className="muted small">
      {row.name} ran with {shorten(settings.join(", "), 200)}.
    </p>
  );
}

function RunTable({
  label,
  columns,
  rows,
}: {
  label: string;
  columns: readonly Column[];
  rows: readonly BoardRow[];
}) {
  const selected = useComparison((state) => state.selected);
  return (
    <DataTable
      label={label}
      columns={columns}
      rows={useMemo(() => [...rows], [rows])}
      maxHeight={560}
      onRowPress={({ name }) => useComparison.setState({ selected: name })}
      isCurrent={({ name }) => name === selected}
    />
  );
}

export function ScoreboardCard({
  board: { rows, cells, estimated, unscored, recommendation },
  ratingColumns,
}: {
  board: Scoreboard;
  ratingColumns: readonly RatingColumn[];
}) {
  const project = useProject();
  const selectedName = useComparison((state) => state.selected);
  const selected = rows.find(({ name }) => name === selectedName);
  const { run: recommended, close } = recommendation ?? {};
  const columns = useMemo(
    (): Column[] => [
      RUN_COLUMN,
      ...ratingColumns.map(ratingColumn),
      {
        title: "Time",
        value: ({ seconds }) => seconds,
        render: ({ seconds }) => (seconds ? formatSeconds(seconds) : "–"),
        width: 70,
      },
      {
        title: "Notes",
        width: 170,
        value: ({ name, supervised, overCorrection }) =>
          [name === recommended, supervised, Boolean(overCorrection)].join(),
        render: ({ name, supervised, overCorrection }) => (
          <span className="row">
            {name === recommended && <Badge tone="info">recommended</Badge>}
            {close?.includes(name) && (
              <span title="Its total is too close to that of the recommended run to tell them apart.">
                <Badge>tied</Badge>
              </span>
            )}
            {supervised && (
              <span title="It was given the labels that it is scored on, which flatters it.">
                <Badge>supervised</Badge>
              </span>
            )}
            {overCorrection && (
              <span title={overCorrection}>
                <Badge tone="warning">may over-correct</Badge>
              </span>
            )}
          </span>
        ),
      },
    ],
    [recommended, close, ratingColumns],
  );
  const scope =
    cells < project.cells ? `a sketch of ${formatNumber(cells)} cells` : `all ${formatNumber(cells)} cells`;
  const caption = [
    "From 0 to 1, higher is better. Purity and detail are the biology kept; transfer and mixing, how well the batches meet.",
    estimated
      ? `Estimates on ${scope}, from cell types found in each batch alone.`
      : `Scored on ${scope}, against your labels.`,
    project.roles.covariates && `Mixing is across the batches and ${quoteList(project.roles.covariates)}.`,
    unscored.length > 0 && `Not scored yet: ${unscored.join(", ")}.`,
  ];
  const action = selected ? (
    project.runs.some(({ name, outOfDate }) => name === selected.name && outOfDate.length === 0) && (
      <Button size="small" onPress={() => exploreRun(selected.name)}>
        Explore {shorten(selected.name, 30)}
      </Button>
    )
  ) : (
    <span className="muted small">Click a run for more</span>
  );
  return (
    <Card title="Scoreboard" caption={caption.filter(Boolean).join(" ")} actions={action}>
      <RunTable label="Scoreboard" columns={columns} rows={rows} />
      {selected && <ChangedSettings row={selected} />}
      {selected?.overCorrection && (
        <Callout tone="warning" title={`${selected.name} may over-correct.`}>
          {selected.overCorrection}{" "}
          <Button size="small" onPress={showBlendedCells}>
            Show these cells
          </Button>
        </Callout>
      )}
    </Card>
  );
}

const SCPOP_COLUMNS: readonly [key: keyof ScpopRow, title: string, help: string][] = [
  ["lisiBatch", "Batch LISI", "Batches around a typical cell. Higher is better."],
  ["silhouetteBatch", "Batch silhouette", "How far apart the batches lie. Lower is better."],
  ["lisiLabel", "Label LISI", "Labels around a typical cell. Lower is better."],
  ["silhouetteLabel", "Label silhouette", "How far apart the labels lie. Higher is better."],
  ["lisiSecondLabel", "Cluster LISI", "Clusters around a typical cell. Lower is better."],
  ["silhouetteSecondLabel", "Cluster silhouette", "How far apart the clusters lie. Higher is better."],
  ["ariLabel", "ARI", "Agreement of the clusters with the labels. Higher is better."],
  ["nmiLabel", "NMI", "Information that the clusters share with the labels. Higher is better."],
];

/** Every metric that could be measured, and why the others could not. */
export function MetricCards({ standings: { board, metrics } }: { standings: Standings }) {
  const { rows } = board;
  const cards = useMemo(() => {
    const ofSide = (side: "bio" | "batch") => [
      ...metrics
        .filter((metric) => metric.side === side)
        .map(({ id, title, description }) =>
          figureColumn(title, description, ({ scores }) => scores.metrics[id]),
        ),
      figureColumn(
        "scIB mean",
        "The mean of the metrics that scIB counts on this side.",
        ({ scib }) => scib?.[side],
      ),
    ];
    const missingOn = (side: "bio" | "batch") => {
      const reasons = metrics.flatMap(
        ({ id, side: own }) => (own === side && rows[0].scores.unavailable[id]) || [],
      );
      return reasons.length > 0 ? ` Some are left out. ${[...new Set(reasons)].join(" ")}` : "";
    };
    const scpop = [
      ...SCPOP_COLUMNS.map(([key, title, help]) =>
        figureColumn(title, help, ({ scores }) => scores.scpop[key]),
      ),
      figureColumn(
        "Summed z",
        "All columns as z-scores across the runs, signed so that higher is better.",
        ({ sumZscore }) => sumZscore,
      ),
    ];
    const measured = (columns: Column[]) => [
      RUN_COLUMN,
      ...columns.filter(({ value }) => rows.some((row) => value(row) !== undefined)),
    ];
    return [
      {
        title: "Biology conserved",
        caption: `From 0 to 1, higher is better.${missingOn("bio")}`,
        columns: measured(ofSide("bio")),
      },
      {
        title: "Batch mixing",
        caption: `From 0 to 1, higher is better. Random noise mixes perfectly, so never read these alone.${missingOn("batch")}`,
        columns: measured(ofSide("batch")),
      },
      {
        title: "scPOP",
        caption: "Unscaled. Point at a heading to see which way is better.",
        columns: measured(scpop),
      },
    ];
  }, [rows, metrics]);
  return cards.map(({ title, caption, columns }) => (
    <Card key={title} title={title} caption={caption}>
      <RunTable label={title} columns={columns} rows={rows} />
    </Card>
  ));
}
