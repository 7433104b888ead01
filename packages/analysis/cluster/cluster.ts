import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { lowerToFit } from "../neighbors/embedding.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { findCommunities } from "./communities.ts";
import { type Graph, graphFromEdges } from "./graph.ts";
import type { ClusterParameters } from "./parameters.ts";
import { snnGraph } from "./snn.ts";

/** The shared-neighbour graph of the cells, by Euclidean distance. */
export async function embeddingGraph(
  embedding: Matrix,
  { k, pruneSnn }: Pick<ClusterParameters, "k" | "pruneSnn">,
  job: Job,
): Promise<Graph> {
  const cells = embedding.rows;
  if (cells < 2) return graphFromEdges(cells, [], []);
  return snnGraph(await neighborhoods(embedding, lowerToFit("k", k, cells, cells, job), job), pruneSnn, job);
}

/** The cluster of each cell, numbered from 0 by falling size. */
export function clusterGraph(
  graph: Graph,
  { clusterMethod, resolution, nStarts, nIterations }: Omit<ClusterParameters, "k" | "pruneSnn">,
  job: Job,
): Promise<Int32Array> {
  return findCommunities(
    graph,
    { method: clusterMethod, resolution, starts: nStarts, iterations: nIterations },
    job,
  );
}

/** {@link embeddingGraph}, then {@link clusterGraph}. */
export async function clusterEmbedding(
  embedding: Matrix,
  parameters: ClusterParameters,
  job: Job,
): Promise<Int32Array> {
  return clusterGraph(await embeddingGraph(embedding, parameters, job), parameters, job);
}
