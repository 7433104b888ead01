import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { lowerToFit } from "../neighbors/embedding.ts";
import { type Arrangement, arrangeByLocality, inGivenOrder } from "../neighbors/locality.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { findCommunities } from "./communities.ts";
import { type Graph, graphFromEdges } from "./graph.ts";
import type { ClusterParameters } from "./parameters.ts";
import { snnGraph } from "./snn.ts";

/** Its nodes are the cells as arranged. */
export type CellGraph = Graph & Arrangement;

/** The shared-neighbour graph of the cells, by Euclidean distance. */
export async function embeddingGraph(
  embedding: Matrix,
  { k, pruneSnn }: Pick<ClusterParameters, "k" | "pruneSnn">,
  job: Job,
): Promise<CellGraph> {
  const cells = embedding.rows;
  if (cells < 2) return graphFromEdges(cells, [], []);
  const { points, order } = await arrangeByLocality(embedding, job);
  const neighbors = await neighborhoods(points, lowerToFit("k", k, cells, cells, job), job);
  return { ...(await snnGraph(neighbors, pruneSnn, job)), order };
}

/** The cluster of each cell, numbered from 0 by falling size. */
export async function clusterGraph(
  graph: CellGraph,
  { clusterMethod, resolution, nStarts, nIterations }: Omit<ClusterParameters, "k" | "pruneSnn">,
  job: Job,
): Promise<Int32Array> {
  const options = { method: clusterMethod, resolution, starts: nStarts, iterations: nIterations };
  return inGivenOrder(await findCommunities(graph, options, job), 1, graph);
}

/** {@link embeddingGraph}, then {@link clusterGraph}. */
export async function clusterEmbedding(
  embedding: Matrix,
  parameters: ClusterParameters,
  job: Job,
): Promise<Int32Array> {
  return clusterGraph(await embeddingGraph(embedding, parameters, job), parameters, job);
}
