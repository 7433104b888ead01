import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { joinIndices } from "#compute/indices.ts";
import type { Random } from "#compute/random.ts";

/** Draws `quota(size)` cells of each group without replacement. The result ascends. */
export function sampleEachGroup(groups: Factor, quota: (size: number) => number, random: Random): Int32Array {
  return joinIndices(cellsByLevel(groups).map((cells) => random.pick(cells, quota(cells.length)))).sort();
}

/** scPOP's sample: ⌊size × proportion⌋ cells of each group larger than `minCount`, so small groups vanish. */
export function stratifiedSample(
  groups: Factor,
  random: Random,
  { sampleProportion = 0.1, minCount = 0 } = {},
): Int32Array {
  return sampleEachGroup(
    groups,
    (size) => (size > minCount ? Math.floor(size * sampleProportion) : 0),
    random,
  );
}
