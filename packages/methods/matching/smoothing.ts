// Spreading the vectors of matched cells over all the cells that move.

import type { Neighbors } from "#compute/backend.ts";
import { formatCount } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange, zeros } from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix, transposeCsr } from "#compute/sparse.ts";

/** A kernel over more matched cells than this averages over a sample of them, which keeps its cost linear. */
const MAX_KERNEL_SOURCES = 6000;
const SAMPLED_KERNEL_NOTICE = `To save time, each correction was smoothed from a random ${formatCount(MAX_KERNEL_SOURCES)} of the matched cells.`;

/** Multiply-adds between two chances to cancel. */
const WORK_PER_STEP = 4e9;

export interface KernelSources {
  points: Matrix;
  /** One row per point. */
  vectors: Matrix;
  logWeights?: Float32Array;
}

/** Which of so many matched cells feed a kernel: all, unless they are very many. */
export function chooseSources(count: number, job: Job): Int32Array {
  if (count > MAX_KERNEL_SOURCES) job.notice(SAMPLED_KERNEL_NOTICE);
  return job.random.fork("kernel sources").sample(count, MAX_KERNEL_SOURCES);
}

/** For each query, the mean of the vectors under weights exp(logWeight − sharpness · distance²). */
export async function smoothByKernel(
  queries: Matrix,
  { points, vectors, logWeights }: KernelSources,
  { sharpness, mostRows = queries.rows }: { sharpness: number; mostRows?: number },
  job: Job,
): Promise<Matrix> {
  using heldPoints = job.backend.hold(points);
  using values = job.backend.hold(vectors);
  const smoothed = zeros(queries.rows, vectors.cols);
  const affordable = Math.floor(WORK_PER_STEP / (points.data.length + vectors.data.length));
  const step = Math.min(mostRows, Math.max(1024, affordable));
  for (let start = 0; start < queries.rows; start += step) {
    await checkpoint(job, "Smoothing the correction", start / queries.rows);
    const { averages } = await job.backend.kernelAverage({
      queries: rowRange(queries, start, Math.min(queries.rows, start + step)),
      points: heldPoints,
      values,
      sharpness,
      logWeights,
    });
    smoothed.data.set(averages.data, start * vectors.cols);
  }
  return smoothed;
}

/**
 * Queries × sources, whose product with the sources' vectors is each query's weighted mean.
 * @param weights - One per index. A row that sums to 0 gets equal weights.
 */
export function averagingMatrix(
  { rows, k, indices }: Pick<Neighbors, "rows" | "k" | "indices">,
  weights: Float32Array,
  sources: number,
): SparseMatrix {
  const values = new Float32Array(weights.length);
  const offsets = new Int32Array(rows + 1);
  for (let row = 0; row < rows; row++) {
    const end = (row + 1) * k;
    let total = 0;
    for (let at = row * k; at < end; at++) total += weights[at];
    for (let at = row * k; at < end; at++) values[at] = total > 0 ? weights[at] / total : 1 / k;
    offsets[row + 1] = end;
  }
  // Transposing twice puts the columns of each row in order.
  const unordered = { rows, cols: sources, offsets, columns: indices, values };
  return fromBlocks(sources, [transposeCsr(transposeCsr(unordered))]);
}
