import { InputError } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { indicesWhere, order } from "#compute/indices.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { median } from "#compute/statistics.ts";
import { type GeneSums, poolSums, squaresWithin } from "./sums.ts";

export interface BalancedValues {
  /** The input's index of each column, ascending. */
  readonly genes: Int32Array;
  readonly values: SparseMatrix;
}

/** The trend at a gene is the median of about this share of the genes, those nearest to it in mean. */
const TREND_SHARE = 1 / 30;
const LEAST_TREND_GENES = 11;
/** The trend is smooth, so it is measured this many times per window and not at every gene. */
const STEPS_PER_WINDOW = 16;
/** Keeps a gene that is hardly ever seen from being scaled up without bound. */
const LEAST_SD = 0.05;
const LEAST_VARIANCE = 0.01;

/** The median of the batches' median totals, or 1 if most cells are empty. */
export function typicalTotal(cellTotals: Float64Array, batch: Factor): number {
  const medians = cellsByLevel(batch).map((cells) =>
    median(Float64Array.from(cells, (cell) => cellTotals[cell])),
  );
  return Math.max(1, median(medians));
}

function runningMedian(values: Float64Array): Float64Array {
  const window = Math.max(LEAST_TREND_GENES, Math.round(values.length * TREND_SHARE));
  const step = Math.ceil(window / STEPS_PER_WINDOW);
  const medians = new Float64Array(values.length);
  for (let start = 0; start < values.length; start += step) {
    const first = Math.max(0, start + ((step - window) >> 1));
    medians.fill(median(values.subarray(first, first + window)), start, start + step);
  }
  return medians;
}

/**
 * The genes whose variance within batches most exceeds that of genes of like mean, and a scale for each.
 * Unscaled genes hide the markers of rare types, and z-scores let noise in: 1 / √sd lies half-way.
 *
 * @param batches - Sums of log values.
 */
export function balanceGenes(batches: readonly GeneSums[], count: number) {
  const { cells, sum } = poolSums(batches);
  const variance = squaresWithin(batches).map((squares) => squares / Math.max(1, cells - batches.length));
  const byMean = indicesWhere(sum.length, (gene) => variance[gene] > 0).sort(
    (a, b) => sum[a] - sum[b] || a - b,
  );
  if (byMean.length < 2) {
    throw new InputError({
      code: "no-variation",
      message: "Fewer than two genes vary within a batch, so there are no components to find.",
      hint: "Check that the right matrix and batch column were chosen.",
    });
  }
  const variances = Float64Array.from(byMean, (gene) => variance[gene]);
  const excess = runningMedian(variances).map(
    (trend, at) => (variances[at] - trend) / Math.sqrt(trend + LEAST_VARIANCE),
  );
  const genes = order(excess, "descending")
    .slice(0, count)
    .map((at) => byMean[at])
    .sort();
  return {
    genes,
    scales: Float64Array.from(genes, (gene) => (Math.sqrt(variance[gene]) + LEAST_SD) ** -0.5),
  };
}
