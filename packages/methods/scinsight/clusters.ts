import { findCommunities } from "#analysis/cluster/communities.ts";
import { type Graph, graphFromEdges } from "#analysis/cluster/graph.ts";
import { numberBySize } from "#analysis/cluster/labels.ts";
import { findNeighbors, neighborhoods } from "#analysis/neighbors/search.ts";
import type { Neighbors } from "#compute/backend.ts";
import { cellsByLevel, type Factor, factorOfCodes, levelSizes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { copyMatrix, type Matrix, takeRows, unitRows } from "#compute/matrix.ts";
import { cellsByClusterAndBatch } from "../nmf/groups.ts";
import { matchQuantiles } from "../nmf/quantiles.ts";

const NEIGHBORS = 20;
const QUANTILE_STEPS = 10;
/** A sample takes part in a cluster if it has more cells there than this. */
const FEW_CELLS = 5;

interface Edges {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly distances: Float32Array;
}

/** The pairs that are in each other's lists; within one sample, each pair once. */
function mutualEdges(forth: Neighbors, back: Neighbors, cells: Int32Array, otherCells: Int32Array): Edges {
  const kept = new Int32Array(forth.indices.length);
  let count = 0;
  for (let row = 0, edge = 0; row < forth.rows; row++) {
    for (const end = edge + forth.k; edge < end; edge++) {
      const other = forth.indices[edge];
      if (forth === back && other <= row) continue;
      let at = other * back.k;
      while (at < (other + 1) * back.k && back.indices[at] !== row) at++;
      if (at < (other + 1) * back.k) kept[count++] = edge;
    }
  }
  const edges = {
    from: new Int32Array(count),
    to: new Int32Array(count),
    distances: new Float32Array(count),
  };
  for (let at = 0; at < count; at++) {
    edges.from[at] = cells[Math.floor(kept[at] / forth.k)];
    edges.to[at] = otherCells[forth.indices[kept[at]]];
    edges.distances[at] = forth.distances[kept[at]];
  }
  return edges;
}

/** Joins cells that are among each other's nearest in their samples, the closest most strongly. */
export async function mutualGraph(usage: Matrix, sample: Factor, job: Job): Promise<Graph> {
  const quiet = withoutProgress(job);
  const cells = cellsByLevel(sample);
  const points = cells.map((own) => unitRows(takeRows(usage, own)));
  const nearestIn = (target: number, source: number) => {
    const k = Math.min(NEIGHBORS, points[target].rows);
    return target === source
      ? neighborhoods(points[target], k, quiet)
      : findNeighbors(points[target], points[source], k, quiet);
  };

  const parts: Edges[] = [];
  for (let a = 0; a < cells.length; a++) {
    for (let b = 0; b <= a; b++) {
      await checkpoint(
        job,
        "Finding mutual neighbours",
        (2 * parts.length) / (cells.length * (cells.length + 1)),
      );
      const forth = await nearestIn(b, a);
      parts.push(mutualEdges(forth, a === b ? forth : await nearestIn(a, b), cells[a], cells[b]));
    }
  }

  const count = parts.reduce((sum, { from }) => sum + from.length, 0);
  const [from, to, weights] = [new Int32Array(count), new Int32Array(count), new Float32Array(count)];
  let at = 0;
  for (const part of parts.splice(0)) {
    from.set(part.from, at);
    to.set(part.to, at);
    weights.set(part.distances, at);
    at += part.from.length;
  }
  let longest = 0;
  for (let edge = 0; edge < count; edge++) longest = Math.max(longest, weights[edge]);
  for (let edge = 0; edge < count; edge++) weights[edge] = longest - weights[edge];
  return graphFromEdges(usage.rows, from, to, weights);
}

/** One pass of Louvain, with no second try: its variation is part of what stability measures. */
export function louvainOnce(graph: Graph, job: Job): Promise<Int32Array> {
  return findCommunities(graph, { method: "louvain", starts: 1, iterations: 1, groupSingletons: false }, job);
}

/** Step 5. */
export async function clusterUsage(usage: Matrix, sample: Factor, job: Job): Promise<Int32Array> {
  return louvainOnce(await mutualGraph(usage, sample, job), job);
}

/**
 * An outlying cell has no mutual neighbour, so Louvain leaves it alone. This gives it the cluster of the nearest
 * cell that is in a larger one. Clusters are numbered by falling size, before and after.
 */
export async function adoptLoneCells(usage: Matrix, clusters: Int32Array, job: Job): Promise<Int32Array> {
  const sizes = levelSizes(factorOfCodes(clusters));
  const lone = indicesWhere(clusters.length, (cell) => sizes[clusters[cell]] === 1);
  const others = indicesWhere(clusters.length, (cell) => sizes[clusters[cell]] > 1);
  if (lone.length === 0 || others.length === 0) return clusters;
  const [points, queries] = [others, lone].map((cells) => unitRows(takeRows(usage, cells)));
  const { indices } = await findNeighbors(points, queries, 1, job);
  const adopted = clusters.slice();
  for (const [at, cell] of lone.entries()) adopted[cell] = clusters[others[indices[at]]];
  job.notice(
    `scINSIGHT found no mutual neighbour for ${lone.length} of the ${clusters.length} cells. Each takes the cluster of its nearest cell, and stays unaligned.`,
  );
  return numberBySize(adopted);
}

/** Step 8: within each cluster, gives every sample the distribution of the first one that is well represented. */
export async function alignUsage(
  usage: Matrix,
  clusters: Int32Array,
  sample: Factor,
  job: Job,
): Promise<Matrix> {
  const aligned = copyMatrix(usage);
  const byCluster = cellsByClusterAndBatch(clusters, sample);
  for (const [cluster, groups] of byCluster.entries()) {
    await checkpoint(job, "Aligning samples", cluster / byCluster.length);
    const [reference, second] = groups.filter((cells) => cells.length > FEW_CELLS);
    if (!second) continue;
    for (const cells of groups) {
      if (cells !== reference && cells.length >= 2) matchQuantiles(aligned, cells, reference, QUANTILE_STEPS);
    }
  }
  return aligned;
}
