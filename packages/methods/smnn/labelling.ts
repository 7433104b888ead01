// From the parameters to a label for each cluster of each batch.
import { InputError, quoteList } from "#compute/errors.ts";
import {
  byName,
  byReadingOrder,
  cellsByLevel,
  type Factor,
  factorOf,
  levelSizes,
  takeFactor,
} from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { takeColumns, takeRows } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { geneIndex, resolveGenes } from "../common/selection.ts";
import { resolveTree } from "../matching/merge-order.ts";
import type { MethodInput } from "../method.ts";
import { clusterBatches } from "./clusters.ts";
import { labelByLikeness } from "./likeness-labels.ts";
import { labelByMarkers, type MarkedCluster } from "./marker-labels.ts";
import type { SmnnParameters } from "./parameters.ts";

/** The label that means none. */
export const UNLABELLED = "0";

export interface LabelledCluster extends MarkedCluster {
  batch: string;
  cluster: string;
  cells: number;
  /** The label before `clusterLabels` corrected it. */
  found: string | null;
}

export interface Labelling {
  /** The markers that the data has, in the order of each cluster's figures. */
  markers: string[];
  clusters: LabelledCluster[];
  /** Each cell's position in `clusters`, or −1. */
  clusterOfCell: Int32Array;
}

/** The batches' numbers in the order of merging. */
export function batchOrder({ order }: Pick<SmnnParameters, "order">, names: readonly string[]): number[] {
  return resolveTree("order", order ?? [...names], names).filter((code) => typeof code === "number");
}

/** The clusters of each batch by sorted name: those of the `clusters` column, or our own. */
export async function findClusters(
  input: MethodInput,
  parameters: SmnnParameters,
  job: Job,
): Promise<Factor[]> {
  const batch = byName(input.batch);
  if (parameters.clusters === undefined) return clusterBatches(input, batch, parameters, job);
  const column = input.factor(parameters.clusters);
  // Contested clusters are settled in order, so 10 must come after 9.
  return cellsByLevel(batch).map((cells) => byReadingOrder(takeFactor(column, cells)));
}

function readMarkers(input: MethodInput, markers: string[], labels: (string | number)[], job: Job) {
  const distinct = resolveGenes("markers", markers, input, job);
  const index = geneIndex(input);
  const columns = markers.flatMap((name) => index.get(name) ?? []).map((gene) => distinct.indexOf(gene));
  return {
    names: markers.filter((name) => index.has(name)),
    labels: labels.filter((_, marker) => index.has(markers[marker])).map(String),
    expression: takeColumns(toDense(selectColumns(input.matrix, distinct)), columns),
  };
}

function applyCorrections(
  clusters: LabelledCluster[],
  corrections: SmnnParameters["clusterLabels"] = {},
): void {
  for (const [batch, labels] of Object.entries(corrections)) {
    const own = clusters.filter((cluster) => cluster.batch === batch);
    for (const [name, label] of Object.entries(labels)) {
      const cluster = own.find((candidate) => candidate.cluster === name);
      if (cluster) {
        cluster.label = String(label);
        continue;
      }
      throw new InputError({
        code: "unknown-cluster",
        message: `clusterLabels names cluster "${name}" of batch "${batch}", which does not exist.`,
        hint:
          own.length > 0
            ? `That batch has the clusters ${quoteList(own.map(({ cluster }) => cluster))}.`
            : `The batches are ${quoteList([...new Set(clusters.map(({ batch }) => batch))])}.`,
      });
    }
  }
  for (const cluster of clusters) if (cluster.label === UNLABELLED) cluster.label = null;
}

/** Names the clusters by the markers or, with none, by likeness across batches; then applies the corrections. */
export async function labelClusters(
  input: MethodInput,
  perBatch: readonly Factor[],
  parameters: SmnnParameters,
  job: Job,
): Promise<Labelling> {
  const batch = byName(input.batch);
  const batches = cellsByLevel(batch);
  const clusterOfCell = new Int32Array(batch.codes.length).fill(-1);
  const places: Pick<LabelledCluster, "batch" | "cluster" | "cells">[] = [];
  for (const [code, clusters] of perBatch.entries()) {
    for (const [row, cluster] of clusters.codes.entries()) {
      if (cluster >= 0) clusterOfCell[batches[code][row]] = places.length + cluster;
    }
    for (const [cluster, cells] of levelSizes(clusters).entries()) {
      places.push({ batch: batch.levels[code], cluster: clusters.levels[cluster], cells });
    }
    if (clusters.levels.length > 0) continue;
    throw new InputError({
      code: "no-clusters",
      message: `"${parameters.clusters}" gives no cell of batch "${batch.levels[code]}" a cluster.`,
      hint: "Choose a column that covers every batch, or leave clusters out.",
    });
  }

  const markers =
    parameters.markers && readMarkers(input, parameters.markers, parameters.markerLabels ?? [], job);
  let marked: MarkedCluster[];
  if (markers) {
    marked = perBatch.flatMap((clusters, code) =>
      labelByMarkers(takeRows(markers.expression, batches[code]), clusters, markers.labels, parameters),
    );
  } else {
    const all = { levels: places.map(({ cluster }) => cluster), codes: clusterOfCell };
    const counts = perBatch.map(({ levels }) => levels.length);
    const labels = await labelByLikeness(input, all, counts, batchOrder(parameters, batch.levels)[0], job);
    marked = labels.map((label) => ({ label, contested: false, fractions: [], levels: [], on: [] }));
  }
  const clusters = marked.map((cluster, at) => ({ ...places[at], ...cluster, found: cluster.label }));
  applyCorrections(clusters, parameters.clusterLabels);
  return { markers: markers?.names ?? [], clusters, clusterOfCell };
}

/** Each cell takes its cluster's label. */
export function labelsOfCells({ clusters, clusterOfCell }: Labelling): Factor {
  return factorOf(Array.from(clusterOfCell, (cluster) => (cluster < 0 ? null : clusters[cluster].label)));
}
