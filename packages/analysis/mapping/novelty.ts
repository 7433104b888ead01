// How unlike the reference a cell is, after Symphony's per-cell mapping metric.

import { invertSymmetric } from "#compute/algebra/cholesky.ts";
import { range, spansOf } from "#compute/indices.ts";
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
/** A small query is smoothed over fewer neighbours. */
const CELLS_PER_NEIGHBOR = 15;
const RESIDUAL_DIRECTIONS = 128;
const RESIDUAL_POWER = 0.9;

interface ClusterShapes {
  /** Clusters × dims. */
  readonly means: Matrix;
  /** Clusters × dims²: the inverse covariances. */
  readonly precisions: Matrix;
}

export interface Shaped {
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

/** Each cell's Mahalanobis distance from the reference's clusters near it: the geometric mean over the clusterings. */
export async function distancesFrom(
  clusterings: readonly Shaped[],
  cells: Matrix,
  job: Job,
): Promise<Float32Array> {
  const distances = new Float32Array(cells.rows).fill(1);
  for (const [start, end] of spansOf(cells.rows, CELLS_PER_BLOCK)) {
    for (const clustering of clusterings) {
      await checkpoint(job, "Measuring novelty", start / cells.rows);
      using scope = job.backend.cpu.scope();
      for (const [at, distance] of meanDistances(scope, rowRange(cells, start, end), clustering).entries())
        distances[start + at] *= distance ** (1 / clusterings.length);
    }
  }
  return distances;
}

/**
 * The geometric mean of two distances. Before the correction within clusters, what is left of the batch effect hides
 * an unseen type; after it, that type has been drawn towards a known one.
 */
export async function noveltyOf(
  reference: readonly Shaped[],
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
 * the query, and scaled by a power of the length of their mean residual, relative to its median: the markers of an
 * unseen type are mostly outside the reference's components.
 * @param novelty - Of the `sampled` cells, as the residuals are. Any other cell gets the result of the nearest of them.
 */
export async function smoothNovelty(
  novelty: Float32Array,
  residuals: Matrix,
  cells: Matrix,
  sampled: Int32Array,
  job: Job,
): Promise<Float32Array> {
  const { rows, cols, data } = residuals;
  const k = Math.min(NEIGHBORS, Math.ceil(rows / CELLS_PER_NEIGHBOR));
  const directions = unitRows(cells);
  const sources = takeRows(directions, sampled);
  const { indices } = await findNeighbors(sources, sources, k, job);
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const [meanLogs, lengths] = [scope.floats(rows), scope.floats(rows)];
  const given = [scope.ints(indices), scope.floats(novelty.map(Math.log)), scope.floats(data), cols] as const;
  const tasks = [Math.ceil(rows / ROW_BLOCK), ROW_BLOCK, rows] as const;
  cpu.run(averageNeighbors, ...tasks, k, ...given, scratchFor(scope, cols), meanLogs, lengths);
  const usual = median(lengths);
  const smoothed = Float32Array.from(
    meanLogs,
    (log, row) => Math.exp(log) * (usual * lengths[row] > 0 ? (lengths[row] / usual) ** RESIDUAL_POWER : 1),
  );
  if (rows === cells.rows) return smoothed;
  return Float32Array.from(
    (await findNeighbors(sources, directions, 1, job)).indices,
    (row) => smoothed[row],
  );
}

/** The novelty above which a cell stands out among these: 3 MADs above their median, on the log scale. */
export function noveltyLimit(novelty: Float32Array): number {
  const [center, deviation] = medianAndDeviation(Float64Array.from(novelty, Math.log));
  return Math.exp(center + MADS * deviation);
}
