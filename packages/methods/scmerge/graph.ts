// A3 and A4: mutual nearest clusters, and their groups. Clusters are numbered on through the batches.
import { type Link, mutualNearest } from "#analysis/neighbors/mutual-nearest.ts";
import { byAppearance, factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { toRows } from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";
import type { BatchDistances } from "./distances.ts";

function linkWholeBatches(distances: readonly BatchDistances[], count: number): Link[] {
  if (count < 3) return [];
  const table = Array.from({ length: count }, () => new Array<number>(count).fill(Number.POSITIVE_INFINITY));
  for (const { first, second, medians } of distances)
    table[first][second] = table[second][first] = medians.data[0];
  return mutualNearest(table).filter(([first, second]) => first < second);
}

/** @param counts - The number of clusters in each batch. */
export function linkClusters(distances: readonly BatchDistances[], counts: readonly number[]): Link[] {
  if (counts.every((count) => count === 1)) return linkWholeBatches(distances, counts.length);
  const starts = blockStartsOf(counts);
  return distances
    .filter(({ medians }) => medians.data.length > 1)
    .flatMap(({ first, second, medians }) =>
      mutualNearest(toRows(medians)).map(
        ([row, column]): Link => [starts[first] + row, starts[second] + column],
      ),
    );
}

/**
 * Each node's community, numbered by first appearance, by greedy merging while modularity rises
 * (Clauset, Newman and Moore 2004, doi:10.1103/PhysRevE.70.066111). Ties go to the lowest indices.
 */
export function greedyCommunities(links: readonly Link[], count: number): Int32Array {
  const degrees = new Int32Array(count);
  for (const node of links.flat()) degrees[node]++;
  // A community goes by its lowest node.
  let roots = range(count);
  for (;;) {
    const between = new Map<number, number>();
    for (const [from, to] of links) {
      const [low, high] = [Math.min(roots[from], roots[to]), Math.max(roots[from], roots[to])];
      if (low !== high) between.set(low * count + high, (between.get(low * count + high) ?? 0) + 1);
    }
    let best = { gain: 0, pair: -1 };
    for (const [pair, shared] of between) {
      // The gain times 2e², which is whole, so that ties are exact.
      const gain = 2 * links.length * shared - degrees[Math.floor(pair / count)] * degrees[pair % count];
      if (gain > best.gain || (gain === best.gain && pair < best.pair)) best = { gain, pair };
    }
    if (best.pair < 0) return byAppearance(factorOfCodes(roots)).codes;
    const [kept, merged] = [Math.floor(best.pair / count), best.pair % count];
    degrees[kept] += degrees[merged];
    roots = roots.map((root) => (root === merged ? kept : root));
  }
}
