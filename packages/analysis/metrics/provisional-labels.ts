import { cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { joinIndices } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { liesNear, MIN_JUDGED_CELLS, type Overlap } from "../advice/overlap.ts";
import { clusterEmbedding } from "../cluster/cluster.ts";
import { clusterParameters } from "../cluster/parameters.ts";
import { type ClusterProfile, profileOf, squaredGap } from "../cluster/profiles.ts";
import { densePca } from "../preprocess/pca.ts";
import { linkClusters } from "./cluster-links.ts";

const COMPONENTS = 15;
const CLUSTERING = clusterParameters.parse({ k: 15, clusterMethod: "leiden", nStarts: 3 });
const RESOLUTIONS = { fine: 1, broad: 0.3 };
/** Fewer cells than this show only their commonest types. */
const ENOUGH_CELLS = 200;

/** Cells that are clustered together: one batch, or several small ones. */
interface Pool {
  readonly cells: Int32Array;
  /** Its group of overlapping batches. */
  readonly group: number;
  /** Its cells × their own principal components. */
  readonly scores: Matrix;
}

interface Cluster extends ClusterProfile {
  readonly pool: Pool;
  readonly members: Int32Array;
  /** Its counterparts in other batches, with the squared distance to each. */
  readonly linked: Map<Cluster, number>;
}

/** The mean length of the links between two groups; infinite unless half of the possible links are there. */
function linkLength(first: readonly Cluster[], second: readonly Cluster[]): number {
  const pairs = first.flatMap((a) => second.filter((b) => b.pool !== a.pool).map((b) => a.linked.get(b)));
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
 * A batch that is too small to show its types is pooled with other small ones that lie near it as they are. One that
 * is too small even to tell that joins the last pool.
 */
function poolBatches(values: Matrix, batches: readonly Int32Array[]): Int32Array[] {
  const pools: { parts: Int32Array[]; first: ClusterProfile }[] = [];
  for (const cells of batches.toSorted((a, b) => b.length - a.length)) {
    const own = profileOf(takeRows(values, cells));
    const pool =
      own.cells < MIN_JUDGED_CELLS
        ? pools.at(-1)
        : pools.findLast(({ first }) => first.cells < ENOUGH_CELLS && liesNear(first, own));
    if (pool) pool.parts.push(cells);
    else pools.push({ parts: [cells], first: own });
  }
  return pools.map(({ parts }) => joinIndices(parts).sort());
}

async function findTypes(
  values: Matrix,
  pools: readonly Pool[],
  resolution: number,
  job: Job,
): Promise<Factor> {
  const found: Cluster[][] = [];
  for (const pool of pools) {
    const { cells, scores, group } = pool;
    // A type can be found only if it has more cells than a neighbourhood does.
    const k = Math.min(CLUSTERING.k, Math.ceil(cells.length / 5));
    const clusters = factorOfCodes(await clusterEmbedding(scores, { ...CLUSTERING, k, resolution }, job));
    const own = cellsByLevel(clusters).map((rows): Cluster => {
      const members = rows.map((row) => cells[row]);
      return { ...profileOf(takeRows(values, members)), pool, members, linked: new Map() };
    });
    for (const earlier of found.filter(([first]) => first.pool.group === group)) {
      for (const [a, b] of linkClusters(earlier, own)) {
        const gap = squaredGap(earlier[a], own[b]);
        earlier[a].linked.set(own[b], gap);
        own[b].linked.set(earlier[a], gap);
      }
    }
    found.push(own);
  }
  const codes = new Int32Array(values.rows);
  for (const [type, clusters] of groupLinked(found.flat()).entries()) {
    for (const { members } of clusters) for (const cell of members) codes[cell] = type;
  }
  return factorOfCodes(codes);
}

/**
 * Cell types that no integration has touched: each batch is clustered alone, and like clusters of overlapping batches
 * are linked. The fine ones rate a run. Only the broad ones are sure enough to accuse it of merging two.
 *
 * @param values - Cells × the preprocessor's `balancedValues`.
 */
export async function provisionalLabels(
  values: Matrix,
  batch: Factor,
  { groups }: Overlap,
  job: Job,
): Promise<Record<keyof typeof RESOLUTIONS, Factor>> {
  const quiet = { ...job, progress: () => {}, notice: () => {} };
  const cellsOf = cellsByLevel(batch);
  const pools: Pool[] = [];
  let done = 0;
  for (const [group, levels] of groups.entries()) {
    for (const cells of poolBatches(
      values,
      levels.map((level) => cellsOf[level]),
    )) {
      await checkpoint(job, "Finding provisional cell types", done / values.rows);
      done += cells.length;
      pools.push({
        cells,
        group,
        scores: (await densePca(takeRows(values, cells), COMPONENTS, quiet)).scores,
      });
    }
  }
  return {
    fine: await findTypes(values, pools, RESOLUTIONS.fine, quiet),
    broad: await findTypes(values, pools, RESOLUTIONS.broad, quiet),
  };
}
