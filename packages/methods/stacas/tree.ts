// Step 9: the order in which the reference batches are merged.

import { type Factor, levelSizes } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";
import type { ScoredLinks } from "../anchors/table.ts";
import { type Linkage, mergesByStrength } from "../anchors/tree.ts";
import type { Merge } from "../matching/merge-order.ts";

/** The merges of the reference batches. At each, the side with more anchor score stays put. */
export function sampleTree(
  { from, to, score }: ScoredLinks,
  batch: Factor,
  references: readonly number[],
  linkage: Linkage,
): Merge[] {
  const sizes = levelSizes(batch);
  const sums = batch.levels.map(() => batch.levels.map(() => 0));
  for (let row = 0; row < from.length; row++)
    sums[batch.codes[from[row]]][batch.codes[to[row]]] += score[row];
  return mergesByStrength(
    references,
    (i, j) => 1 - ((sums[i][j] + sums[j][i]) / 2 / Math.min(sizes[i], sizes[j]) + 1e-6),
    linkage,
    (codes) => Math.max(...codes.map((code) => sumOf(sums[code]))),
  );
}
