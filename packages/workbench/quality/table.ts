// Each sample's cells at each step, for the app, the report and the command line.
import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import { levelSizes, takeFactor } from "#compute/factor.ts";
import type { TableFigure } from "#methods/figure.ts";
import type { Project } from "../project/project.ts";
import { Inputs } from "../results/inputs.ts";
import { samplesOf } from "./captures.ts";
import { qcOf, sampleRecords } from "./record.ts";

/** How many barcodes a sample has left after each step, and what decided that. */
export interface SampleQuality {
  readonly sample: string;
  readonly barcodes: number;
  /** Without the empty droplets. */
  readonly cells: number;
  readonly withinLimits: number;
  /** Marked, whether or not they were removed. Absent if they were not looked for. */
  readonly doublets?: number;
  readonly withoutDoublets: number;
  /** Also without those that were removed by hand. */
  readonly kept: number;
  /** If cells were called: the counts up to which a barcode was empty, and from which it was a cell. */
  readonly lower?: number;
  readonly retain?: number;
  /** If they were applied. */
  readonly limits?: QualityThresholds;
  readonly doubletRate?: number;
}

/** Empty before quality control, and once the samples or the filter no longer fit what it did. */
export function qualityBySample(project: Project): SampleQuality[] {
  const records = sampleRecords(project);
  const sample = samplesOf(new Inputs(project).unfiltered);
  const sizes = levelSizes(takeFactor(sample, project.keptCells));
  const rows = records.map(({ name, barcodes, removed, calls, limits, doublets }): SampleQuality => {
    const cells = barcodes - removed.empty;
    const withinLimits = cells - removed.limits;
    return {
      ...{ sample: name, barcodes, cells, withinLimits },
      doublets: doublets?.flagged,
      withoutDoublets: withinLimits - removed.doublets,
      kept: sizes[sample.levels.indexOf(name)] ?? 0,
      ...{ lower: calls?.lower, retain: calls?.retain, limits, doubletRate: doublets?.rate },
    };
  });
  const covered = rows.reduce((sum, { kept }) => sum + kept, 0) === project.keptCells.length;
  return covered && rows.every(({ kept, withoutDoublets }) => kept <= withoutDoublets) ? rows : [];
}

type TableColumn = readonly [title: string, value: (row: SampleQuality) => number | undefined];

/** A column without any value is left out. */
function tableOf(
  rows: readonly SampleQuality[],
  all: readonly TableColumn[],
): Pick<TableFigure, "kind" | "columns" | "rows"> {
  const columns = all.filter(([, value]) => rows.some((row) => value(row) !== undefined));
  return {
    kind: "table",
    columns: ["Sample", ...columns.map(([title]) => title)],
    rows: rows.map((row) => [row.sample, ...columns.map(([, value]) => value(row) ?? null)]),
  };
}

/** The cells at each step that was taken, and the limits used, if any were. */
export function qualityTables(project: Project): TableFigure[] {
  const rows = qualityBySample(project);
  if (rows.length === 0) return [];
  const ifAny = (test: (row: SampleQuality) => boolean, column: TableColumn) =>
    rows.some(test) ? [column] : [];
  const steps = tableOf(rows, [
    ...ifAny((row) => row.barcodes > row.cells, ["Barcodes", (row) => row.barcodes]),
    ["Cells", (row) => row.cells],
    ...ifAny((row) => row.limits !== undefined, ["Within limits", (row) => row.withinLimits]),
    ["Doublets marked", (row) => row.doublets],
    ...ifAny(
      (row) => row.withoutDoublets < row.withinLimits,
      ["Without doublets", (row) => row.withoutDoublets],
    ),
    ...ifAny(
      (row) => row.kept < row.withoutDoublets,
      ["Removed by hand", (row) => row.withoutDoublets - row.kept],
    ),
    ["Kept", (row) => row.kept],
  ]);
  const sums = steps.columns
    .slice(1)
    .map((_, at) => steps.rows.reduce((sum, row) => sum + Number(row[at + 1]), 0));
  const hasMito = qcOf(project)?.value.mitoGenes !== 0;
  const limits = tableOf(rows, [
    ["Empty up to", (row) => row.lower],
    ["Always a cell from", (row) => row.retain],
    ["Minimum counts", ({ limits }) => limits && Math.ceil(limits.minTotal)],
    ["Maximum counts", (row) => row.limits?.maxTotal],
    ["Minimum genes", ({ limits }) => limits && Math.ceil(limits.minDetected)],
    ["Maximum genes", (row) => row.limits?.maxDetected],
    ["Maximum mitochondrial %", (row) => (hasMito ? row.limits?.maxMitoPercent : undefined)],
    ["Expected doublets %", ({ doubletRate }) => doubletRate && Number((100 * doubletRate).toPrecision(3))],
  ]);
  return [
    {
      ...steps,
      title: "Cells at each step",
      caption: "What is left of each sample after each step that was taken.",
      rows: rows.length > 1 ? [...steps.rows, ["All samples", ...sums]] : steps.rows,
    },
    ...(limits.columns.length > 1
      ? [{ ...limits, title: "Limits used", caption: "A cell exactly on a limit passes." }]
      : []),
  ];
}
