import { factorOfCodes, levelSizes } from "#compute/factor.ts";
import { order, positionsOf } from "#compute/indices.ts";
import type { Graph } from "./graph.ts";

/** Numbers clusters from 0 by falling size. Equal sizes keep their order. */
export function numberBySize(clusters: Int32Array): Int32Array {
  const sizes = levelSizes(factorOfCodes(clusters));
  const numbers = positionsOf(order(sizes, "descending"), sizes.length);
  return clusters.map((cluster) => numbers[cluster]);
}

/**
 * Moves the node of each one-node cluster to the larger cluster to whose nodes it has the greatest mean weight.
 * Ties, as for a node with no edges, go to the lowest number. If no cluster is larger, nothing moves.
 */
export function absorbSingletons({ offsets, targets, weights }: Graph, clusters: Int32Array): Int32Array {
  const sizes = levelSizes(factorOfCodes(clusters));
  const firstLarger = sizes.findIndex((size) => size > 1);
  if (firstLarger < 0) return clusters;
  return clusters.map((own, node) => {
    if (sizes[own] > 1) return own;
    const sums = new Map<number, number>();
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
      const cluster = clusters[targets[edge]];
      if (sizes[cluster] > 1) sums.set(cluster, (sums.get(cluster) ?? 0) + weights[edge]);
    }
    let [best, bestMean] = [firstLarger, 0];
    for (const [cluster, sum] of sums) {
      const mean = sum / sizes[cluster];
      if (mean > bestMean || (mean === bestMean && cluster < best)) [best, bestMean] = [cluster, mean];
    }
    return best;
  });
}
