// Part A (scReplicate): sets of cells that are taken to be biologically alike.
import type { Link } from "#analysis/neighbors/mutual-nearest.ts";
import { byName, cellsByLevel, type Factor, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { blockStartsOf, materialize, toDense } from "#compute/sparse.ts";
import type { MethodInput } from "../method.ts";
import { centralityOf } from "./centrality.ts";
import { type Batch, clusterBatches, splitBatches } from "./clusters.ts";
import type { Design } from "./design.ts";
import { type BatchDistances, clusterDistances } from "./distances.ts";
import type { Expression } from "./expression.ts";
import { genesByBatch } from "./genes.ts";
import { greedyCommunities, linkClusters } from "./graph.ts";
import type { ScmergeParameters } from "./parameters.ts";
import { centralSets, regroup, splitByWanted } from "./sets.ts";

/** The mutual nearest clusters. A node is one cluster of one batch. */
export interface ClusterGraph {
  readonly nodes: readonly { readonly batch: number; readonly cluster: string; readonly group: number }[];
  readonly links: readonly Link[];
  readonly distances: readonly BatchDistances[];
}

export interface Replicates {
  /** Each cell's set, numbered by first appearance; −1 for an empty cell. */
  readonly sets: Int32Array;
  /** Each batch's clusters or labels, with one code per cell of it that is not empty. */
  readonly clusters: readonly Factor[];
  /** Only measured when some cells are to be left out. */
  readonly centrality?: Float64Array;
  /** These three are absent in supervised mode. */
  readonly graph?: ClusterGraph;
  readonly genes?: Int32Array;
  readonly genesByBatch?: readonly Int32Array[];
}

/** Each cell's cluster, numbered on through the batches; −1 for an empty cell. */
export function nodesOfCells(batch: Factor, clusters: readonly Factor[]): Int32Array {
  const starts = blockStartsOf(clusters.map(({ levels }) => levels.length));
  const passed = clusters.map(() => 0);
  return batch.codes.map((code) => (code < 0 ? -1 : starts[code] + clusters[code].codes[passed[code]++]));
}

/** Steps A3 and A4. */
export async function matchClusters(
  batches: readonly Batch[],
  clusters: readonly Factor[],
  dist: ScmergeParameters["dist"],
  job: Job,
): Promise<ClusterGraph> {
  const distances = await clusterDistances(
    batches.map(({ values }) => values),
    clusters,
    dist,
    job,
  );
  const links = linkClusters(
    distances,
    clusters.map(({ levels }) => levels.length),
  );
  const nodes = clusters.flatMap(({ levels }, batch) => levels.map((cluster) => ({ batch, cluster })));
  const groups = greedyCommunities(links, nodes.length);
  return { nodes: nodes.map((node, index) => ({ ...node, group: groups[index] })), links, distances };
}

export function groupsOfCells(
  batch: Factor,
  clusters: readonly Factor[],
  { nodes }: ClusterGraph,
): Int32Array {
  return nodesOfCells(batch, clusters).map((node) => (node < 0 ? -1 : nodes[node].group));
}

/** Each cell's centrality within its cluster, on its batch's own genes. */
export async function centralityInClusters(
  batches: readonly Batch[],
  clusters: readonly Factor[],
  cellCount: number,
  job: Job,
): Promise<Float64Array> {
  const centrality = new Float64Array(cellCount);
  for (const [code, { cells, ownValues }] of batches.entries()) {
    const own = await centralityOf(materialize(ownValues), clusters[code], job);
    for (const [row, cell] of cells.entries()) centrality[cell] = own[row];
  }
  return centrality;
}

/** The labels of the cells that are not empty, as a whole and as each batch's clusters. */
async function fromLabels(given: Factor, expression: Expression, replicateProp: number, job: Job) {
  const { batch } = expression;
  const labels = byName({
    ...given,
    codes: given.codes.map((code, cell) => (batch.codes[cell] < 0 ? -1 : code)),
  });
  return {
    labels,
    clusters: cellsByLevel(batch).map((cells) => byName(takeFactor(labels, cells))),
    centrality: replicateProp < 1 ? await centralityOf(await expression.logValues(), labels, job) : undefined,
  };
}

async function fromClustering(
  batches: readonly Batch[],
  { kmeansK, replicateProp }: ScmergeParameters,
  cellCount: number,
  job: Job,
) {
  const clusters = await clusterBatches(batches, kmeansK, job);
  return {
    clusters,
    centrality: replicateProp < 1 ? await centralityInClusters(batches, clusters, cellCount, job) : undefined,
  };
}

/** Moves the trusted cells to one new set per label, then splits by the wanted variation. */
async function refine(found: Int32Array, { mode, labels, wanted }: Design, expression: Expression, job: Job) {
  const sets =
    mode === "partial"
      ? regroup(found, (cell) => (labels.codes[cell] < 0 ? found[cell] : `label ${labels.codes[cell]}`))
      : found;
  if (!wanted) return sets;
  const markers = wanted.markers && toDense(await expression.logValues(wanted.markers));
  return splitByWanted(sets, wanted.column, markers, job);
}

export async function findReplicates(
  input: MethodInput,
  expression: Expression,
  design: Design,
  parameters: ScmergeParameters,
  job: Job,
): Promise<Replicates> {
  const { replicateProp, dist } = parameters;
  if (design.mode === "supervised") {
    const { labels, clusters, centrality } = await fromLabels(design.labels, expression, replicateProp, job);
    return { sets: centralSets(labels.codes, centrality, replicateProp), clusters, centrality };
  }
  const lists = await genesByBatch(input, expression, parameters, job);
  const genes = Int32Array.from(new Set(lists.flatMap((list) => [...list]))).sort();
  const batches = await splitBatches(expression, genes, lists, job);
  const { clusters, centrality } =
    design.mode === "matched"
      ? await fromLabels(design.labels, expression, replicateProp, job)
      : await fromClustering(batches, parameters, input.matrix.rows, job);
  const graph = await matchClusters(batches, clusters, dist, job);
  const sets = centralSets(groupsOfCells(expression.batch, clusters, graph), centrality, replicateProp);
  return {
    sets: await refine(sets, design, expression, job),
    clusters,
    centrality,
    graph,
    genes,
    genesByBatch: lists,
  };
}
