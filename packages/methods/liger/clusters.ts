import { findCommunities } from "#analysis/cluster/communities.ts";
import type { Graph } from "#analysis/cluster/graph.ts";
import { snnGraph } from "#analysis/cluster/snn.ts";
import { lowerToFit } from "#analysis/neighbors/embedding.ts";
import { neighborhoods } from "#analysis/neighbors/search.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { LigerParameters } from "./parameters.ts";

/** The graph of step 7. As in the original, Leiden sees each cell's edge to itself and Louvain does not. */
export async function alignedGraph(
  embedding: Matrix,
  parameters: Pick<LigerParameters, "clusterNeighbors" | "prune" | "clusterMethod">,
  job: Job,
): Promise<Graph> {
  const cells = embedding.rows;
  const k = lowerToFit("clusterNeighbors", parameters.clusterNeighbors, cells, cells, job);
  const selfLoops = parameters.clusterMethod === "leiden";
  return snnGraph(await neighborhoods(embedding, k, job), parameters.prune, job, { selfLoops });
}

/** Step 7. */
export async function clusterAligned(
  embedding: Matrix,
  parameters: LigerParameters,
  job: Job,
): Promise<Int32Array> {
  const { clusterMethod, resolution, clusterStarts, clusterIterations, groupSingletons } = parameters;
  return findCommunities(
    await alignedGraph(embedding, parameters, job),
    {
      method: clusterMethod,
      resolution,
      starts: clusterStarts,
      iterations: clusterIterations,
      groupSingletons,
    },
    job,
  );
}
