import { toRows } from "#compute/matrix.ts";
import type { MethodInput, MethodResult } from "../method.ts";
import type { Expression } from "./expression.ts";
import { nodesOfCells, type Replicates } from "./replicates.ts";

/** What scReplicate found, with genes and batches by name. */
export function replicateOutputs(
  { sets, clusters, centrality, graph, genes, genesByBatch = [] }: Replicates,
  { batch }: Expression,
  { geneNames }: MethodInput,
): NonNullable<MethodResult["outputs"]> {
  const always = { replicates: sets, ...(centrality && { centrality }) };
  if (!graph || !genes) return always;
  const namesOf = (list: Int32Array) => Array.from(list, (gene) => geneNames[gene]);
  return {
    ...always,
    mnc: graph.nodes.map((node) => ({
      group: node.group,
      batch: batch.levels[node.batch],
      cluster: node.cluster,
    })),
    clusterOfCell: nodesOfCells(batch, clusters),
    distances: graph.distances.map(({ first, second, medians }) => ({
      batches: [batch.levels[first], batch.levels[second]],
      medians: toRows(medians),
    })),
    hvg: namesOf(genes),
    hvgByBatch: genesByBatch.map(namesOf),
  };
}
