import type { Metric, Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange } from "#compute/matrix.ts";

export interface SearchOptions {
  metric?: Metric;
  /** Search exactly whatever the size. */
  exact?: boolean;
}

/** Multiply-adds between two chances to cancel. */
const WORK_PER_STEP = 4e9;

/** The k nearest points of each query. */
export async function findNeighbors(
  points: Matrix,
  queries: Matrix,
  k: number,
  job: Job,
  { metric }: SearchOptions = {},
): Promise<Neighbors> {
  using held = job.backend.hold(points);
  const indices = new Int32Array(queries.rows * k);
  const distances = new Float32Array(queries.rows * k);
  const step = Math.max(1024, Math.floor(WORK_PER_STEP / points.data.length));
  for (let start = 0; start < queries.rows; start += step) {
    await checkpoint(job, "Finding neighbours", start / queries.rows);
    const block = rowRange(queries, start, Math.min(queries.rows, start + step));
    const found = await job.backend.nearest(held, block, k, metric);
    indices.set(found.indices, start * k);
    distances.set(found.distances, start * k);
  }
  return { rows: queries.rows, k, indices, distances };
}

/** Each cell's k-neighbourhood: the cell itself first, even among duplicates, then its k − 1 nearest others. */
export async function neighborhoods(
  points: Matrix,
  k: number,
  job: Job,
  options?: SearchOptions,
): Promise<Neighbors> {
  const found = await findNeighbors(points, points, k, job, options);
  for (let cell = 0; cell < points.rows; cell++) {
    if (found.indices[cell * k] === cell) continue;
    const row = found.indices.subarray(cell * k, (cell + 1) * k);
    row.copyWithin(1, 0, row.indexOf(cell));
    row[0] = cell;
  }
  return found;
}
