// Genes whose fit hangs on one sample, by Cook's distance.
import { cellsByLevel } from "#compute/factor.ts";
import { quantileF } from "../distributions.ts";
import type { CountModel, Effects } from "./fits.ts";

export interface Influence {
  /** Each gene's largest distance among the samples that are judged. */
  readonly largest: Float64Array;
  /** 1 for a gene that gets no p-value. */
  readonly isOutlier: Uint8Array;
}

const LEAST_STRATUM = 3;
const LEAST_DISPERSION = 0.04;
/** A count with this many above it is low rather than high, and is let be. */
const HIGHER_COUNTS = 3;

/** Sorts the values. */
function trimmedMean(values: Float64Array, trimmed: number): number {
  values.sort();
  let sum = 0;
  for (let at = trimmed; at < values.length - trimmed; at++) sum += values[at];
  return sum / (values.length - 2 * trimmed);
}

/** Overwrites the values. */
function robustVariance(values: Float64Array): number {
  const { length } = values;
  const [parts, scale] = length === 3 ? [3, 2.04] : length <= 23 ? [4, 1.86] : [8, 1.51];
  const trimmed = Math.floor(length / parts);
  const center = trimmedMean(values, trimmed);
  for (let at = 0; at < length; at++) values[at] = (values[at] - center) ** 2;
  return scale * trimmedMean(values, trimmed);
}

/** Only samples with two or more others like them are judged. Without any, as in a paired design, there is no result. */
export function cooksDistances(
  { counts, sizeFactors, design }: CountModel,
  baseMean: Float64Array,
  { means, leverages }: Effects,
): Influence | undefined {
  const strata = cellsByLevel(design.strata).filter((samples) => samples.length >= LEAST_STRATUM);
  if (strata.length === 0) return undefined;
  const judged = strata.flatMap((samples) => [...samples]);
  const buffers = strata.map((samples) => new Float64Array(samples.length));
  const coefficients = design.matrix.cols;
  const cutoff = quantileF(0.99, coefficients, design.degrees);
  const influence = { largest: new Float64Array(counts.rows), isOutlier: new Uint8Array(counts.rows) };
  const distances = new Float64Array(counts.cols);

  for (const [gene, mean] of baseMean.entries()) {
    const first = gene * counts.cols;
    const y = counts.data.subarray(first, first + counts.cols);
    let dispersion = LEAST_DISPERSION;
    for (const [stratum, samples] of strata.entries()) {
      for (let at = 0; at < samples.length; at++)
        buffers[stratum][at] = y[samples[at]] / sizeFactors[samples[at]];
      dispersion = Math.max(dispersion, (robustVariance(buffers[stratum]) - mean) / mean ** 2);
    }
    for (let sample = 0; sample < y.length; sample++) {
      const fitted = means[first + sample];
      const leverage = leverages[first + sample];
      const pearson = (y[sample] - fitted) ** 2 / (fitted + dispersion * fitted ** 2);
      distances[sample] = (pearson * leverage) / (coefficients * (1 - leverage) ** 2);
    }
    influence.largest[gene] = judged.reduce((most, sample) => Math.max(most, distances[sample]), 0);
    if (!(influence.largest[gene] > cutoff)) continue;
    const suspect = y[distances.indexOf(Math.max(...distances))];
    const isLow = coefficients === 2 && y.filter((count) => count > suspect).length >= HIGHER_COUNTS;
    influence.isOutlier[gene] = Number(!isLow);
  }
  return influence;
}
