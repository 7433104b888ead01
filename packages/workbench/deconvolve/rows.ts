// The table of differences, filtered and sorted.
import { compareCodePoints } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { type Differences, HIT_Q } from "#methods/scadie/differences.ts";
import type { Deconvolution } from "./deconvolve.ts";

export type DifferenceRow = Record<"gene" | "cellType", string> & Record<keyof Differences | "fdr", number>;

export interface DifferenceFilter {
  cellType?: string;
  onlyHits?: boolean;
  /** Part of a gene's name, in any case. */
  search?: string;
  /** Default: the lowest p first, then the largest difference. */
  sort?: { by: keyof DifferenceRow; descending: boolean };
}

export function differenceRow(
  { genes, cellTypes, differences, fdr }: Deconvolution,
  row: number,
): DifferenceRow {
  const { w1, w2, difference, se, z, p, q } = differences;
  return {
    gene: genes[Math.floor(row / cellTypes.length)],
    cellType: cellTypes[row % cellTypes.length],
    ...{
      w1: w1[row],
      w2: w2[row],
      difference: difference[row],
      se: se[row],
      z: z[row],
      p: p[row],
      q: q[row],
      fdr: fdr?.[row] ?? Number.NaN,
    },
  };
}

export function filterDifferences(
  { genes, cellTypes, differences, fdr }: Deconvolution,
  filter: DifferenceFilter,
): Int32Array {
  const { cellType, onlyHits, search = "", sort } = filter;
  const { difference, p, q } = differences;
  const k = cellTypes.length;
  const letters = search.trim().toLowerCase();
  const isSought = genes.map((gene) => gene.toLowerCase().includes(letters));
  const compare = (by: keyof DifferenceRow, a: number, b: number) => {
    if (by === "gene") return compareCodePoints(genes[Math.floor(a / k)], genes[Math.floor(b / k)]);
    if (by === "cellType") return compareCodePoints(cellTypes[a % k], cellTypes[b % k]);
    if (by === "fdr") return fdr ? fdr[a] - fdr[b] : 0;
    return differences[by][a] - differences[by][b];
  };
  return indicesWhere(
    p.length,
    (row) =>
      isSought[Math.floor(row / k)] &&
      (cellType === undefined || cellTypes[row % k] === cellType) &&
      (!onlyHits || q[row] < HIT_Q),
  ).sort(
    (a, b) =>
      (sort ? (sort.descending ? -1 : 1) * compare(sort.by, a, b) : 0) ||
      p[a] - p[b] ||
      Math.abs(difference[b]) - Math.abs(difference[a]) ||
      a - b,
  );
}
