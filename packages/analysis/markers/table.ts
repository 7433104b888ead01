import { indicesWhere } from "#compute/indices.ts";

/** Cells that were tested against the other cells of their split level. */
export interface MarkerGroup {
  /** The level, or "<split level>.<level>". */
  readonly name: string;
  readonly level: string;
  readonly split?: string;
  readonly cells: number;
  readonly otherCells: number;
}

/** Each column has one value for each group and gene: row = group · genes.length + position in `genes`. */
export interface MarkerColumns {
  /** The group's mean of x = ln(1 + 10¹⁰ · count / cell total). */
  readonly avgExpr: Float32Array;
  /** LIGER's: the mean of x in the group less that in the rest. About 16 times the gap in detection rate. */
  readonly logFC: Float32Array;
  /** The ordinary fold change: log2 of (the group's mean counts per million + 1) over the same in the rest. */
  readonly log2FC: Float32Array;
  /** Mann-Whitney U. */
  readonly statistic: Float64Array;
  /** The chance that a cell of the group exceeds one of the rest, ties counting half. */
  readonly auc: Float32Array;
  /** Two-sided. NaN for a gene that is the same in all the cells compared. */
  readonly pval: Float64Array;
  /** Benjamini-Hochberg over the genes of a group that have a p-value. */
  readonly padj: Float64Array;
  /** Percent of the group's cells in which the gene is seen. */
  readonly pctIn: Float32Array;
  readonly pctOut: Float32Array;
}

/** In the order in which they are shown and written. */
export const MARKER_COLUMNS = [
  "avgExpr",
  "logFC",
  "log2FC",
  "statistic",
  "auc",
  "pval",
  "padj",
  "pctIn",
  "pctOut",
] as const satisfies readonly (keyof MarkerColumns)[];

export interface MarkerTable extends MarkerColumns {
  /** Indices into the input's genes. */
  readonly genes: Int32Array;
  /** By split level, then level. */
  readonly groups: readonly MarkerGroup[];
  /** What belongs beside the table: levels that were skipped, or a logarithm that was undone. */
  readonly notes: readonly string[];
}

export function emptyColumns(rows: number): MarkerColumns {
  return {
    avgExpr: new Float32Array(rows),
    logFC: new Float32Array(rows),
    log2FC: new Float32Array(rows),
    statistic: new Float64Array(rows),
    auc: new Float32Array(rows),
    pval: new Float64Array(rows),
    padj: new Float64Array(rows),
    pctIn: new Float32Array(rows),
    pctOut: new Float32Array(rows),
  };
}

export interface TopMarkerOptions {
  /** Default 0.05. */
  maxPadj?: number;
  /** Picks markers by `log2FC`, in place of LIGER's `logFC`. */
  minLog2FC?: number;
  /** Default 3, or none with `minLog2FC`. */
  minLogFC?: number;
  /** Default 20. */
  count?: number;
}

/** For each group, the rows of its best markers: lowest `padj` first, then highest `logFC` or `log2FC`. */
export function topMarkers(
  { genes, groups, padj, logFC, log2FC }: MarkerTable,
  {
    maxPadj = 0.05,
    minLog2FC,
    minLogFC = minLog2FC === undefined ? 3 : Number.NEGATIVE_INFINITY,
    count = 20,
  }: TopMarkerOptions = {},
): Int32Array[] {
  const effect = minLog2FC === undefined ? logFC : log2FC;
  const passes = (row: number) =>
    padj[row] < maxPadj && logFC[row] > minLogFC && effect[row] > (minLog2FC ?? minLogFC);
  return groups.map((_, group) => {
    const first = group * genes.length;
    return indicesWhere(genes.length, (at) => passes(first + at))
      .map((at) => first + at)
      .sort((a, b) => padj[a] - padj[b] || effect[b] - effect[a] || a - b)
      .slice(0, count);
  });
}
