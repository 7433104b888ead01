import type { Factor } from "#compute/factor.ts";

export const NMI_VARIANTS = ["max", "min", "sqrt", "sum", "joint"] as const;
export type NmiVariant = (typeof NMI_VARIANTS)[number];

/** The non-empty cells and margins of a contingency table. Cells missing in either factor are left out. */
function contingency(a: Factor, b: Factor) {
  const joint = new Map<number, number>();
  const inA = a.levels.map(() => 0);
  const inB = b.levels.map(() => 0);
  let cells = 0;
  for (let cell = 0; cell < a.codes.length; cell++) {
    if (a.codes[cell] < 0 || b.codes[cell] < 0) continue;
    const key = a.codes[cell] * b.levels.length + b.codes[cell];
    joint.set(key, (joint.get(key) ?? 0) + 1);
    inA[a.codes[cell]]++;
    inB[b.codes[cell]]++;
    cells++;
  }
  const [rows, columns] = [inA, inB].map((sizes) => sizes.filter((size) => size > 0));
  const equal = joint.size === rows.length && joint.size === columns.length;
  return { cells, rows, columns, both: [...joint.values()], equal };
}

function pairsWithin(sizes: readonly number[]): number {
  return sizes.reduce((sum, size) => sum + (size * (size - 1)) / 2, 0);
}

/** Agreement of two partitions: 1 if equal, about 0 by chance (Hubert and Arabie 1985). */
export function adjustedRandIndex(a: Factor, b: Factor): number {
  const { cells, rows, columns, both, equal } = contingency(a, b);
  if (equal) return 1;
  const chance = (pairsWithin(rows) * pairsWithin(columns)) / pairsWithin([cells]);
  return (pairsWithin(both) - chance) / ((pairsWithin(rows) + pairsWithin(columns)) / 2 - chance);
}

/** Mutual information over the larger, smaller, geometric mean, mean or joint entropy: from 0 to 1. */
export function normalizedMutualInformation(a: Factor, b: Factor, variant: NmiVariant): number {
  const { cells, rows, columns, both, equal } = contingency(a, b);
  if (equal) return 1;
  const [first, second, joint] = [rows, columns, both].map((sizes) =>
    sizes.reduce((sum, size) => sum - (size / cells) * Math.log(size / cells), 0),
  );
  const scale = {
    max: Math.max(first, second),
    min: Math.min(first, second),
    sqrt: Math.sqrt(first * second),
    sum: (first + second) / 2,
    joint,
  }[variant];
  return scale > 0 ? Math.max(0, first + second - joint) / scale : 0;
}
