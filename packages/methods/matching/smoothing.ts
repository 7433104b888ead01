// Spreading the vectors of matched cells over all the cells that move.

import type { Neighbors } from "#compute/backend.ts";
import { formatCount } from "#compute/errors.ts";
import { spansOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { fromBlocks, type SparseMatrix, transposeCsr } from "#compute/sparse.ts";
import { averageHeld } from "#compute/workspace/kernel-average.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import type { Partners } from "./pairs.ts";

/** A kernel over more matched cells than this averages over a sample of them, which keeps its cost linear. */
const MAX_KERNEL_SOURCES = 6000;
const SAMPLED_KERNEL_NOTICE = `To save time, each correction was smoothed from a random ${formatCount(MAX_KERNEL_SOURCES)} of the matched cells.`;

/** Multiply-adds between two chances to cancel. */
const WORK_PER_STEP = 4e9;

export interface KernelSources {
  points: Held;
  /** One row per point. */
  vectors: Held;
  logWeights: Held;
}

/** The matched cells that feed a kernel: all, unless they are very many. */
export function chooseSources(lists: Partners, job: Job): Partners {
  if (lists.cells.length > MAX_KERNEL_SOURCES) job.notice(SAMPLED_KERNEL_NOTICE);
  return { ...lists, cells: job.random.fork("kernel sources").pick(lists.cells, MAX_KERNEL_SOURCES) };
}

/** The multiply-adds of smoothing over so many cells, if all of them are matched. */
export const smoothingWork = (cells: number, dims: number) =>
  2 * cells * Math.min(cells, MAX_KERNEL_SOURCES) * dims;

/** For each query, the mean of the vectors under weights exp(logWeight − sharpness · distance²). */
export async function smoothByKernel(
  space: Workspace,
  queries: Held,
  { points, vectors: values, logWeights }: KernelSources,
  { sharpness, mostRows = queries.rows }: { sharpness: number; mostRows?: number },
  job: Job,
): Promise<Held> {
  const smoothed = space.floats({ rows: queries.rows, cols: values.cols });
  using totals = space.floats({ rows: queries.rows, cols: 1 });
  const affordable = Math.floor(WORK_PER_STEP / (points.rows * (points.cols + values.cols)));
  for (const [start, end] of spansOf(queries.rows, Math.min(mostRows, Math.max(1024, affordable)))) {
    await space.catchUp();
    await checkpoint(job, "Smoothing the correction", start / queries.rows);
    const [own, averages, logTotals] = [queries, smoothed, totals].map((table) => table.rowRange(start, end));
    averageHeld(space, { queries: own, points, values, sharpness, logWeights, averages, logTotals });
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
