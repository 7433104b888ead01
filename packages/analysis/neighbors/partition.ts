import type { Metric, Neighbors } from "#compute/backend.ts";
import { indicesWhere, positionsOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { exactNeighbors } from "./exact.ts";

/** Points sorted into lists around centres. */
export interface Partition {
  readonly centers: Matrix;
  /** Each point's nearest centre. */
  readonly homes: Neighbors;
}

export const INDEXING = "Indexing cells";
const TRAINING_POINTS_PER_LIST = 24;
const TRAINING_ROUNDS = 4;

/** Lists by k-means on a sample, each of at least `leastSize` points. There must be several times that many. */
export async function partitionPoints(
  points: Matrix,
  leastSize: number,
  metric: Metric,
  random: Random,
  job: Job,
): Promise<Partition> {
  const lists = Math.floor(Math.min(Math.sqrt(points.rows), points.rows / (3 * leastSize)));
  const sample = takeRows(points, random.sample(points.rows, TRAINING_POINTS_PER_LIST * lists));
  let centers = takeRows(sample, random.sample(sample.rows, lists));
  for (let round = 0; round < TRAINING_ROUNDS; round++) {
    await checkpoint(job, INDEXING);
    ({ centers } = await job.backend.kMeans(sample, centers, 1));
  }
  const homes = await exactNeighbors(centers, points, 1, metric, job, INDEXING);

  const sizes = new Int32Array(lists);
  for (const home of homes.indices) sizes[home]++;
  const kept = indicesWhere(lists, (list) => sizes[list] >= leastSize);
  const numbers = positionsOf(kept, lists);
  for (let point = 0; point < points.rows; point++) homes.indices[point] = numbers[homes.indices[point]];
  centers = takeRows(centers, kept);
  const homeless = indicesWhere(points.rows, (point) => homes.indices[point] < 0);
  const rehoused = await exactNeighbors(centers, takeRows(points, homeless), 1, metric, job, INDEXING);
  for (const [i, point] of homeless.entries()) {
    homes.indices[point] = rehoused.indices[i];
    homes.distances[point] = rehoused.distances[i];
  }
  return { centers, homes };
}
