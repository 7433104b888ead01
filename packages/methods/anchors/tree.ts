// The order in which the reference batches are merged.

import type { Merge } from "../matching/merge-order.ts";

export type Linkage = "single" | "complete" | "average" | "ward.D2";

/** Lance and Williams: the distance from a third group to the union of a and b. Sizes are of a, b and the third. */
const LINKAGES: Record<Linkage, (toA: number, toB: number, between: number, sizes: number[]) => number> = {
  single: (toA, toB) => Math.min(toA, toB),
  complete: (toA, toB) => Math.max(toA, toB),
  average: (toA, toB, _, [a, b]) => (a * toA + b * toB) / (a + b),
  "ward.D2": (toA, toB, between, [a, b, c]) => ((a + c) * toA + (b + c) * toB - c * between) / (a + b + c),
};

/** Agglomerative clustering. Each join names its two groups, single items first and then by age. */
export function clusterHierarchically(dissimilarities: number[][], linkage: Linkage): [number[], number[]][] {
  const lowest = Math.min(0, ...dissimilarities.flatMap((line, i) => line.slice(0, i)));
  const distances = dissimilarities.map((line) =>
    line.map((value) => (linkage === "ward.D2" ? (value - lowest) ** 2 : value)),
  );
  // A group keeps its distances in the row and column of its first item.
  let groups = distances.map((_, item) => [item]);
  const joins: [number[], number[]][] = [];
  while (groups.length > 1) {
    let [a, b] = groups;
    for (const [at, first] of groups.entries()) {
      for (const second of groups.slice(at + 1)) {
        if (distances[first[0]][second[0]] < distances[a[0]][b[0]]) [a, b] = [first, second];
      }
    }
    groups = groups.filter((group) => group !== a && group !== b);
    for (const other of groups) {
      const line = distances[other[0]];
      const sizes = [a.length, b.length, other.length];
      line[a[0]] = LINKAGES[linkage](line[a[0]], line[b[0]], distances[a[0]][b[0]], sizes);
      distances[a[0]][other[0]] = line[a[0]];
    }
    groups.push([...a, ...b]);
    joins.push([a, b]);
  }
  return joins;
}

/** The merges of the reference batches. At each, the stronger side stays put. */
export function mergesByStrength(
  references: readonly number[],
  dissimilarity: (i: number, j: number) => number,
  linkage: Linkage,
  strengthOf: (codes: number[]) => number,
): Merge[] {
  const dissimilarities = references.map((i) => references.map((j) => dissimilarity(i, j)));
  return clusterHierarchically(dissimilarities, linkage).map((sides) => {
    const [first, second] = sides.map((items) => items.map((item) => references[item]));
    return strengthOf(second) > strengthOf(first)
      ? { left: second, right: first }
      : { left: first, right: second };
  });
}
