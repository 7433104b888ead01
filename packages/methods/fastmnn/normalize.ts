// Stage A: size factors that bring every batch down to the depth of the shallowest.

import { logNormalize } from "#analysis/preprocess/normalize.ts";
import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { InputError } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { scaleSparse } from "#compute/sparse-views.ts";
import { median, sumOf } from "#compute/statistics.ts";

export const DEFAULT_MIN_MEAN = 1;
/** Tried in turn when the data is too shallow for the default. */
const LOWER_MIN_MEANS = [0.1, 0.01, 0.001];

/** Divides each batch's factors by their mean. Empty cells keep 0 and have no say. */
function centerFactors(factors: Float64Array, batch: Factor): Float64Array {
  const means = cellsByLevel(batch).map((cells, code) => {
    const counted = cells.filter((cell) => factors[cell] > 0);
    if (counted.length > 0) return counted.reduce((sum, cell) => sum + factors[cell], 0) / counted.length;
    throw new InputError({
      code: "empty-batch",
      message: `No cell of batch "${batch.levels[code]}" has any counts.`,
      hint: "Remove that batch, or check that its file was read correctly.",
    });
  });
  return factors.map((factor, cell) => factor / means[batch.codes[cell]]);
}

/** The median of to/from over the genes that are abundant in the two profiles together. */
function medianRatio(from: Float64Array, to: Float64Array, minMean: number): number {
  const [fromTotal, toTotal] = [from, to].map(sumOf);
  const abundant = indicesWhere(from.length, (gene) => {
    const abundance = ((from[gene] / fromTotal + to[gene] / toTotal) * (fromTotal + toTotal)) / 4;
    return abundance > 0 && abundance >= minMean;
  });
  return median(Float64Array.from(abundant, (gene) => to[gene] / from[gene]));
}

const isUsable = (ratio: number) => ratio > 0 && Number.isFinite(ratio);

/** Each batch's ratio to the shallowest. */
function depthRatios(profiles: Float64Array[], names: readonly string[], minMean: number, job: Job) {
  let unusable: string[] = [];
  for (const tried of minMean === DEFAULT_MIN_MEAN ? [minMean, ...LOWER_MIN_MEANS] : [minMean]) {
    const towards = profiles.map((to) =>
      profiles.map((from) => (from === to ? 1 : medianRatio(from, to, tried))),
    );
    const faulty = towards.findIndex((ratios) => !ratios.every(isUsable));
    if (faulty >= 0) {
      unusable = [names[faulty], names[towards[faulty].findIndex((ratio) => !isUsable(ratio))]];
      continue;
    }
    if (tried !== minMean)
      job.notice(`Using minMean ${tried}, not ${minMean}: the counts are too shallow for it.`);
    const smallest = towards.map((ratios) => Math.min(...ratios));
    return { ratios: towards[smallest.indexOf(Math.min(...smallest))], minMean: tried };
  }
  throw new InputError({
    code: "median-ratio",
    message: `The depths of batches "${unusable[0]}" and "${unusable[1]}" cannot be compared: too few of the genes that reach minMean ${minMean} have counts in both.`,
    hint: "Try a lower minMean, such as 0.1, and check that the two batches measure the same genes.",
  });
}

/**
 * The final size factors, 0 for an empty cell, and the `minMean` that gave them.
 * @param factors - Each cell's total, or size factors of the user's.
 */
export async function sizeFactorsAcrossBatches(
  counts: SparseMatrix,
  batch: Factor,
  { factors, minMean }: { factors: Float64Array; minMean: number },
  job: Job,
): Promise<{ sizeFactors: Float64Array; minMean: number }> {
  const centered = centerFactors(factors, batch);
  const rowScale = centered.map((factor) => (factor > 0 ? 1 / factor : 0));
  const { groups } = await sumMatrix(scaleSparse(counts, { rowScale }), batch, job, "Comparing depths");
  const counted = batch.levels.map(() => 0);
  for (const [cell, factor] of centered.entries()) if (factor > 0) counted[batch.codes[cell]]++;
  const profiles = groups.map(({ sum }, code) => sum.map((total) => total / counted[code]));
  const depth = depthRatios(profiles, batch.levels, minMean, job);
  return {
    sizeFactors: centered.map((factor, cell) => factor / depth.ratios[batch.codes[cell]]),
    minMean: depth.minMean,
  };
}

/** A lazy view of log₂(count / factor + 1). */
export function log2Values(counts: SparseMatrix, sizeFactors: Float64Array): SparseMatrix {
  return logNormalize(counts, sizeFactors, 1, Math.LOG2E);
}
