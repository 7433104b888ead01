import { cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { columnMeans, type Matrix, takeRows } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { clusterEmbedding } from "../cluster/cluster.ts";
import { clusterParameters } from "../cluster/parameters.ts";
import { densePca } from "../preprocess/pca.ts";
import { type ClusterProfile, linkClusters, squaredGap } from "./cluster-links.ts";

export const PROVISIONAL_GENES = 1000;
const COMPONENTS = 15;
const CLUSTERING = clusterParameters.parse({ k: 15, resolution: 0.5, clusterMethod: "leiden", nStarts: 3 });
const MIN_BATCH_CELLS = 20;

function profileOf(values: Matrix): ClusterProfile {
  const { rows, cols, data } = values;
  const center = columnMeans(values);
  let squares = 0;
  for (let at = 0; at < data.length; at++) squares += (data[at] - center[at % cols]) ** 2;
  return { cells: rows, center, scatter: squares / Math.max(1, rows - 1) };
}

interface Cluster extends ClusterProfile {
  readonly batch: number;
  readonly members: Int32Array;
  /** Its counterparts in other batches, with the squared distance to each. */
  readonly linked: Map<Cluster, number>;
}

/** The mean length of the links between two groups; infinite unless half of the possible links are there. */
function linkLength(first: readonly Cluster[], second: readonly Cluster[]): number {
  const pairs = first.flatMap((a) => second.filter((b) => b.batch !== a.batch).map((b) => a.linked.get(b)));
  const gaps = pairs.filter((gap) => gap !== undefined);
  return gaps.length > 0 && 2 * gaps.length >= pairs.length ? mean(gaps) : Number.POSITIVE_INFINITY;
}

/** Joins linked clusters, the nearest first. Unlike connected components, one stray link does not chain two types. */
function groupLinked(clusters: readonly Cluster[]): Cluster[][] {
  let groups: Cluster[][] = [];
  let joins: { a: Cluster[]; b: Cluster[]; length: number }[] = [];
  const add = (a: Cluster[]) => {
    joins.push(
      ...groups
        .map((b) => ({ a, b, length: linkLength(a, b) }))
        .filter(({ length }) => Number.isFinite(length)),
    );
    groups.push(a);
  };
  for (const cluster of clusters) add([cluster]);
  while (joins.length > 0) {
    const { a, b } = joins.reduce((best, join) => (join.length < best.length ? join : best));
    const remains = (group: Cluster[]) => group !== a && group !== b;
    groups = groups.filter(remains);
    joins = joins.filter((join) => remains(join.a) && remains(join.b));
    add([...a, ...b]);
  }
  return groups;
}

/**
 * Cell types that no integration has touched: each batch is clustered alone, and like clusters are linked.
 *
 * @param values - Cells × log values of genes that vary within batches.
 * @returns No label for the cells of a batch that is too small to cluster.
 */
export async function provisionalLabels(values: Matrix, batch: Factor, job: Job): Promise<Factor> {
  const quiet = { ...job, progress: () => {}, notice: () => {} };
  const batches: Cluster[][] = [];
  for (const [level, cells] of cellsByLevel(batch).entries()) {
    await checkpoint(job, "Finding provisional cell types", level / batch.levels.length);
    if (cells.length < MIN_BATCH_CELLS) continue;
    const { scores } = await densePca(takeRows(values, cells), COMPONENTS, quiet);
    // A type can be found only if it has more cells than a neighbourhood does.
    const k = Math.min(CLUSTERING.k, Math.ceil(cells.length / 5));
    const own = cellsByLevel(factorOfCodes(await clusterEmbedding(scores, { ...CLUSTERING, k }, quiet))).map(
      (rows): Cluster => {
        const members = rows.map((row) => cells[row]);
        return { ...profileOf(takeRows(values, members)), batch: level, members, linked: new Map() };
      },
    );
    for (const earlier of batches) {
      for (const [a, b] of linkClusters(earlier, own)) {
        const gap = squaredGap(earlier[a], own[b]);
        earlier[a].linked.set(own[b], gap);
        own[b].linked.set(earlier[a], gap);
      }
    }
    batches.push(own);
  }
  const types = groupLinked(batches.flat());
  const codes = new Int32Array(values.rows).fill(-1);
  for (const [type, clusters] of types.entries()) {
    for (const { members } of clusters) for (const cell of members) codes[cell] = type;
  }
  return factorOfCodes(codes);
}
