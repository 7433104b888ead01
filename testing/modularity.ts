import { degreesOf, type Graph } from "#analysis/cluster/graph.ts";

/**
 * Q = Σ (A_ij − resolution · d_i d_j / D) / D over the pairs i, j of one cluster, where d are the degrees
 * and D is their sum (Reichardt and Bornholdt 2006). A graph without weight scores 0.
 */
export function modularity(graph: Graph, clusters: ArrayLike<number>, resolution = 1): number {
  const { nodes, offsets, targets, weights } = graph;
  const degrees = degreesOf(graph);
  const clusterDegrees = new Map<number, number>();
  let inside = 0;
  let total = 0;
  for (let node = 0; node < nodes; node++) {
    total += degrees[node];
    clusterDegrees.set(clusters[node], (clusterDegrees.get(clusters[node]) ?? 0) + degrees[node]);
    for (let edge = offsets[node]; edge < offsets[node + 1]; edge++) {
      if (clusters[targets[edge]] === clusters[node]) inside += weights[edge];
    }
  }
  let expected = 0;
  for (const degree of clusterDegrees.values()) expected += degree * degree;
  return total > 0 ? (inside - (resolution * expected) / total) / total : 0;
}
