// How unlike the reference a cell is, after Symphony's per-cell mapping metric.

import { invertSymmetric } from "#compute/algebra/cholesky.ts";
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import {
  type Matrix,
  rowLengths,
  rowOf,
  rowRange,
  takeRows,
  transpose,
  unitRows,
  zeros,
} from "#compute/matrix.ts";
import { median } from "#compute/statistics.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { findNeighbors } from "../neighbors/search.ts";
import { ROW_BLOCK } from "../neighbors/waves.ts";
import { medianAndDeviation } from "../preprocess/quality.ts";
import { averageNeighbors, meanDistance, sumScatter } from "./clusters.gen.ts";
import { CELLS_PER_BLOCK, type SoftClusters, sharesOf, sizesOf, sumByShares } from "./clusters.ts";

/** This share of the variance that dimensions have within clusters is added to each, as small clusters are nearly singular. */
const RIDGE = 1e-3;
const MADS = 3;
const NEIGHBORS = 20;
/** A small query is smoothed over fewer neighbours, and a large one over a sample of its cells. */
const CELLS_PER_NEIGHBOR = 15;
const MAX_SOURCES = 10_000;
const RESIDUAL_DIRECTIONS = 32;

export interface ClusterShapes {
  /** Clusters × dims. */
  readonly means: Matrix;
  /** Clusters × dims²: the inverse covariances. */
  readonly precisions: Matrix;
}

interface Shaped {
  readonly clusters: SoftClusters;
  readonly shapes: ClusterShapes;
}

const scratchFor = (scope: Scope, dims: number) => scope.scratch(scope.cpu.threads * (dims + 16));

export function measureShapes(scope: Scope, shares: Matrix, scores: Matrix): ClusterShapes {
  const [k, dims] = [shares.cols, scores.cols];
  const sizes = sizesOf(scope, shares).map((size) => Math.max(size, 1e-12));
  const sums = sumByShares(scope, shares, scores);
  const means = { ...sums, data: sums.data.map((sum, at) => sum / sizes[Math.floor(at / dims)]) };
  const scatter = { rows: k, cols: dims * dims, data: scope.floats(k * dims * dims) };
  const given = [shares.data, scope.input(scores.data), scope.floats(means.data)] as const;
  scope.cpu.run(sumScatter, k, shares.rows, k, dims, ...given, scratchFor(scope, dims), scatter.data);

  const diagonal = range(dims).map((dim) => dim * (dims + 1));
  let within = 0;
  for (let cluster = 0; cluster < k; cluster++)
    for (const at of diagonal) within += rowOf(scatter, cluster)[at];
  const ridge = (RIDGE * within) / (shares.rows * dims);
  const lengths = rowLengths(transpose(shares));
  const precisions = zeros(k, dims * dims);
  for (const [cluster, size] of sizes.entries()) {
    const freedom = Math.max(size - lengths[cluster] ** 2 / size, 1e-6);
    const data = Float64Array.from(rowOf(scatter, cluster), (sum) => sum / freedom);
    for (const at of diagonal) data[at] += ridge;
    rowOf(precisions, cluster).set(invertSymmetric({ rows: dims, cols: dims, data }).data);
  }
  return { means, precisions };
}

/** Σ_k share_k · √((z − m_k)ᵀ Σ_k⁻¹ (z − m_k)) for each cell z. */
function meanDistances(
  scope: Scope,
  scores: Matrix,
  { clusters, shapes: { means, precisions } }: Shaped,
): Float32Array {
  const shares = sharesOf(scope, unitRows(scores), clusters);
  const { rows: cells, cols: dims } = scores;
  const novelty = scope.scratch(cells);
  scope.cpu.run(
    meanDistance,
    Math.ceil(cells / ROW_BLOCK),
    ROW_BLOCK,
    cells,
    shares.cols,
    dims,
    shares.data,
    scope.input(scores.data),
    scope.floats(means.data),
    scope.floats(precisions.data),
    scratchFor(scope, dims),
    novelty,
  );
  return novelty.slice();
}

/** Each cell's Mahalanobis distance from the reference's clusters near it. */
export async function distancesFrom(reference: Shaped, cells: Matrix, job: Job): Promise<Float32Array> {
  const distances = new Float32Array(cells.rows);
  for (let start = 0; start < cells.rows; start += CELLS_PER_BLOCK) {
    await checkpoint(job, "Measuring novelty", start / cells.rows);
    using scope = job.backend.cpu.scope();
    distances.set(
      meanDistances(scope, rowRange(cells, start, Math.min(cells.rows, start + CELLS_PER_BLOCK)), reference),
      start,
    );
  }
  return distances;
}

/**
 * The geometric mean of two distances. Before the correction within clusters, what is left of the batch effect hides
 * an unseen type; after it, that type has been drawn towards a known one.
 */
export async function noveltyOf(
  reference: Shaped,
  before: Matrix,
  after: Matrix,
  job: Job,
): Promise<Float32Array> {
  const first = await distancesFrom(reference, before, job);
  return (await distancesFrom(reference, after, job)).map((second, cell) => Math.sqrt(first[cell] * second));
}

/** Genes × a few random directions at right angles to the loadings, which sample what the components miss. */
export async function residualDirections(loadings: Matrix, job: Job): Promise<Matrix> {
  const random = job.random.fork("residual directions");
  const data = new Float32Array(loadings.rows * RESIDUAL_DIRECTIONS).map(() => random.uniform() - 0.5);
  const directions = { rows: loadings.rows, cols: RESIDUAL_DIRECTIONS, data };
  const within = await job.backend.multiply(
    loadings,
    await job.backend.multiply(loadings, directions, { transposeA: true }),
  );
  return { ...directions, data: data.map((value, at) => value - within.data[at]) };
}

/**
 * An unseen type is many odd cells together, and noise is not. So novelty is averaged over each cell's neighbours in
 * the query, and scaled by the cube root of the length of their mean residual, relative to its median: the markers of
 * an unseen type are mostly outside the reference's components.
 */
export async function smoothNovelty(
  novelty: Float32Array,
  cells: Matrix,
  residuals: Matrix,
  job: Job,
): Promise<Float32Array> {
  const k = Math.min(NEIGHBORS, Math.ceil(cells.rows / CELLS_PER_NEIGHBOR));
  const directions = unitRows(cells);
  const sources = job.random.fork("novelty").sample(cells.rows, MAX_SOURCES);
  const { indices } = await findNeighbors(takeRows(directions, sources), directions, k, job);
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const logs = scope.floats(Float32Array.from(sources, (cell) => Math.log(novelty[cell])));
  const [meanLogs, lengths] = [scope.floats(cells.rows), scope.floats(cells.rows)];
  const { cols, data } = takeRows(residuals, sources);
  const given = [scope.ints(indices), logs, scope.floats(data), cols, scratchFor(scope, cols)] as const;
  cpu.run(
    averageNeighbors,
    Math.ceil(cells.rows / ROW_BLOCK),
    ROW_BLOCK,
    cells.rows,
    k,
    ...given,
    meanLogs,
    lengths,
  );
  const usual = median(lengths);
  return Float32Array.from(
    meanLogs,
    (log, cell) => Math.exp(log) * (usual * lengths[cell] > 0 ? Math.cbrt(lengths[cell] / usual) : 1),
  );
}

/** The novelty above which a cell stands out among these: 3 MADs above their median, on the log scale. */
export function noveltyLimit(novelty: Float32Array): number {
  const [center, deviation] = medianAndDeviation(Float64Array.from(novelty, Math.log));
  return Math.exp(center + MADS * deviation);
}
