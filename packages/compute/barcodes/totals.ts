import { checkpoint, type Monitor } from "../job.ts";
import type { SparseMatrix } from "../sparse.ts";
import { dot, sumOf } from "../statistics.ts";
import { intoScope, lentBlocks, rowSums } from "../wasm/blocks.ts";
import { Cpu } from "../wasm/cpu.ts";

/** How many barcodes have each total count. The totals are distinct and ascend. */
export interface TotalsHistogram {
  readonly totals: Float64Array;
  readonly barcodes: Float64Array;
}

/** A barcode with at most this many counts is taken for an empty droplet. */
export const NEARLY_EMPTY = 100;
/** An unfiltered sample has at least so many of those. */
const MIN_LOW_BARCODES = 500;
const MIN_DEPTH_RATIO = 50;

/** Each barcode's total, or nothing if a value is not a whole count. */
export async function countTotals(matrix: SparseMatrix, monitor: Monitor): Promise<Float64Array | undefined> {
  const totals = new Float64Array(matrix.rows);
  for (const [{ rows, offsets, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Counting each barcode's molecules", firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      let total = 0;
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        const value = values[entry];
        if (value !== value >>> 0) return undefined;
        total += value;
      }
      totals[firstRow + row] = total;
    }
  }
  return totals;
}

/**
 * A look at three blocks, which spares a filtered matrix a whole pass. Blocks hold about as many values each, so empty
 * droplets crowd in the longest; in a sorted matrix they are at one end.
 */
export function mayBeUnfiltered(matrix: SparseMatrix): boolean {
  if (matrix.rows < MIN_LOW_BARCODES) return false;
  const lengths = matrix.blockStarts.slice(1).map((end, index) => end - matrix.blockStarts[index]);
  const longest = lengths.indexOf(lengths.reduce((a, b) => Math.max(a, b)));
  return [...new Set([longest, 0, lengths.length - 1])].some((index) => {
    using scope = Cpu.any().scope();
    const totals = rowSums(scope, intoScope(scope, matrix.block(index, scope)));
    return totals.filter((total) => total <= NEARLY_EMPTY).length >= totals.length / 4;
  });
}

/** @param others - Histograms of further barcodes, which are added. */
export function histogramOf(totals: Float64Array, others: readonly TotalsHistogram[] = []): TotalsHistogram {
  const barcodesAt = new Map<number, number>();
  const add = (total: number, barcodes: number) =>
    barcodesAt.set(total, (barcodesAt.get(total) ?? 0) + barcodes);
  for (const total of totals) add(total, 1);
  for (const other of others)
    for (const [at, total] of other.totals.entries()) add(total, other.barcodes[at]);
  const distinct = Float64Array.from(barcodesAt.keys()).sort();
  return { totals: distinct, barcodes: distinct.map((total) => barcodesAt.get(total) ?? 0) };
}

/** The part of the histogram whose totals pass the test. */
export function totalsWhere(
  { totals, barcodes }: TotalsHistogram,
  test: (total: number) => boolean,
): TotalsHistogram {
  return { totals: totals.filter(test), barcodes: barcodes.filter((_, at) => test(totals[at])) };
}

/** The first total at which the running sum of the weights reaches the target. */
function totalReaching(totals: Float64Array, weights: Float64Array, target: number): number {
  let sum = 0;
  return (
    totals.find((_, at) => {
      sum += weights[at];
      return sum >= target;
    }) ?? Number.NaN
  );
}

/**
 * Whether a sample of whole counts still has its empty droplets: most of its barcodes are nearly empty, and yet
 * half of its counts lie in barcodes far above the median. Shallow cells meet the first condition only.
 */
export function looksUnfiltered(histogram: TotalsHistogram): boolean {
  const seen = totalsWhere(histogram, (total) => total > 0);
  const { totals, barcodes } = seen;
  const all = sumOf(barcodes);
  const low = sumOf(totalsWhere(seen, (total) => total <= NEARLY_EMPTY).barcodes);
  if (low < MIN_LOW_BARCODES || low < all / 2) return false;
  const median =
    (totalReaching(totals, barcodes, all / 2) + totalReaching(totals, barcodes, (all + 1) / 2)) / 2;
  const counts = totals.map((total, at) => total * barcodes[at]);
  return totalReaching(totals, counts, dot(totals, barcodes) / 2) >= MIN_DEPTH_RATIO * median;
}
