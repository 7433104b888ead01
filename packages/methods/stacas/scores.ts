// Steps 7 and 8: distant anchors count for less, and anchors between different types not at all.

import type { Factor } from "#compute/factor.ts";
import type { Random } from "#compute/random.ts";
import { mean, quantile, sumOfSquares } from "#compute/statistics.ts";
import type { Anchors } from "../anchors/table.ts";
import type { CellLinks } from "../method.ts";
import type { StacasParameters } from "./parameters.ts";

const EPSILON = 1e-6;

export interface AnchorScores {
  /** The mean of each row's two distances. */
  distance: Float64Array;
  /** The distance at which an anchor counts half. */
  midpoint: number;
  score: Float64Array;
}

export function scoreAnchors(
  { distances: { data }, knnScore }: Pick<Anchors, "distances" | "knnScore">,
  {
    alpha,
    anchorCoverage,
    correctionScale,
  }: Pick<StacasParameters, "alpha" | "anchorCoverage" | "correctionScale">,
): AnchorScores {
  const distance = knnScore.map((_, row) => (data[2 * row] + data[2 * row + 1]) / 2);
  const center = mean(distance);
  const sd = Math.sqrt(sumOfSquares(distance.map((value) => value - center)) / (distance.length - 1));
  const midpoint = quantile(distance, anchorCoverage);
  const score = distance.map((value, row) => {
    const closeness = sd > 0 ? 1 / (1 + Math.exp(((value - midpoint) * correctionScale) / sd)) : 0.5;
    return (closeness + EPSILON) ** alpha * (knnScore[row] + EPSILON) ** (1 - alpha) - EPSILON;
  });
  return { distance, midpoint, score };
}

const isUnknown = (label: string) =>
  ["", "unknown", "NaN"].includes(label) || label.toLowerCase() === "multi";

/** 1 for each row that survives the labels, else 0. */
export function retainByLabels(
  { from, to }: CellLinks,
  score: Float64Array,
  { levels, codes }: Factor,
  labelConfidence: number,
  random: Random,
): Int32Array {
  const unknown = levels.map(isUnknown);
  const isKnown = (cell: number) => codes[cell] >= 0 && !unknown[codes[cell]];
  const lowest = score.reduce((least, value) => Math.min(least, value), Number.POSITIVE_INFINITY);
  return from.map((cell, row) => {
    const conflicts = isKnown(cell) && isKnown(to[row]) && codes[cell] !== codes[to[row]];
    return Number(!conflicts || (random.uniform() > labelConfidence && score[row] > lowest));
  });
}
