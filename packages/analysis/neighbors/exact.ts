import type { Metric, Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange } from "#compute/matrix.ts";

/** Multiply-adds between two chances to cancel. */
const WORK_PER_STEP = 4e9;
const LEAST_STEP = 256;

/** Brute force on the back end, in steps that can be cancelled. */
export async function exactNeighbors(
  points: Matrix,
  queries: Matrix,
  k: number,
  metric: Metric,
  job: Job,
  stage: string,
): Promise<Neighbors> {
  using held = job.backend.hold(points);
  const indices = new Int32Array(queries.rows * k);
  const distances = new Float32Array(queries.rows * k);
  const step = Math.max(LEAST_STEP, Math.floor(WORK_PER_STEP / points.data.length));
  for (let start = 0; start < queries.rows; start += step) {
    await checkpoint(job, stage, start / queries.rows);
    const block = rowRange(queries, start, Math.min(queries.rows, start + step));
    const found = await job.backend.nearest(held, block, k, metric);
    indices.set(found.indices, start * k);
    distances.set(found.distances, start * k);
  }
  return { rows: queries.rows, k, indices, distances };
}
