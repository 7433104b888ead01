import type { Random } from "./random.ts";

/** Draws an index in proportion to fixed weights, in constant time (Walker 1977). */
export interface AliasTable {
  /** The chance that a slot gives its own index. */
  readonly keep: Float32Array;
  /** What it gives otherwise. */
  readonly alias: Int32Array;
}

export function aliasTable(weights: Float64Array): AliasTable {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const heights = weights.map((weight) => (weight * weights.length) / total);
  const alias = Int32Array.from(weights.keys());
  const low = [...weights.keys()].filter((slot) => heights[slot] < 1);
  const high = [...weights.keys()].filter((slot) => heights[slot] >= 1);
  for (let short = low.pop(); short !== undefined && high.length > 0; short = low.pop()) {
    const tall = high[high.length - 1];
    alias[short] = tall;
    heights[tall] -= 1 - heights[short];
    if (heights[tall] < 1) low.push(...high.splice(-1));
  }
  return { keep: Float32Array.from(heights), alias };
}

export function drawAlias({ keep, alias }: AliasTable, random: Random): number {
  const position = random.uniform() * keep.length;
  const slot = position | 0;
  return position - slot < keep[slot] ? slot : alias[slot];
}
