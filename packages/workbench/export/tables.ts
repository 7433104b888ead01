// A project's results as rows for `writeCsv`: the heading first.
import { METRICS } from "#analysis/metrics/catalog.ts";
import { InputError } from "#compute/errors.ts";
import { rowOf } from "#compute/matrix.ts";
import type { Column } from "#io/dataset.ts";
import type { CsvValue } from "#io/table/write.ts";
import type { Project } from "../project/project.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { float32Value } from "./text.ts";

/** A row per cell: the run's embedding as `dim_1`, …, then its layouts as `umap_1`, … and `tsne_1`, …. */
export function* embeddingRows(project: Project, run: string): Generator<CsvValue[]> {
  const { embedding, layouts } = project.run(run);
  const parts = Object.entries({ dim: embedding, ...layouts });
  const headings = parts.flatMap(([name, { cols }]) =>
    Array.from({ length: cols }, (_, at) => `${name}_${at + 1}`),
  );
  yield ["cell", ...headings];
  for (const [cell, name] of project.dataset.cellNames.entries()) {
    yield [name, ...parts.flatMap(([, matrix]) => Array.from(rowOf(matrix, cell), float32Value))];
  }
}

function valueAt(column: Column, cell: number): CsvValue {
  if (column.type === "category") return column.levels[column.codes[cell]];
  const value = column.values[cell];
  if (column.type === "number") return value;
  return value < 0 ? null : value === 1;
}

/** A row per cell with every column: metadata, clusters, labels and gene-set scores. */
export function* labelRows({ columns, dataset }: Project): Generator<CsvValue[]> {
  yield [columns.has("cell") ? "" : "cell", ...columns.keys()];
  for (const [cell, name] of dataset.cellNames.entries()) {
    yield [name, ...Array.from(columns.values(), (column) => valueAt(column, cell))];
  }
}

/** A row per scored run, best first. */
export function scoreRows(project: Project): CsvValue[][] {
  const { rows } = scoreboard(project);
  if (rows.length === 0) {
    throw new InputError({
      code: "no-scores",
      message: "No run has scores for the present batches and labels.",
      hint: "Score the runs first.",
    });
  }
  const totals = ["bio", "batch", "total"] as const;
  return [
    [
      ...["run", "method", "supervised", "seconds", "estimated"],
      ...["rating", "scib"].flatMap((kind) => totals.map((name) => `${kind}_${name}`)),
      ...METRICS.map(({ id }) => id),
      ...["out_of_date", "sketch_cells"],
    ],
    ...rows.map(({ name, method, supervised, seconds, rating, scib, scores, outOfDate }) => [
      ...[name, method, supervised, seconds, scores.estimated],
      ...[rating, scib].flatMap((scored) => totals.map((total) => scored?.[total])),
      ...METRICS.map(({ id }) => scores.metrics[id]),
      ...[outOfDate?.join(" "), scores.sketchCells],
    ]),
  ];
}
