import type { Metric, Neighbors } from "#compute/backend.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { exactNeighbors } from "./exact.ts";
import { invertedFile, type ListSearch } from "./inverted-file.ts";
import { INDEXING, type Partition, partitionPoints } from "./partition.ts";

/** The share of a sample's true neighbours to find. It leaves room for sampling error above 0.95. */
export const TARGET_RECALL = 0.975;
const SAMPLED_QUERIES = 400;
/** Smaller lists cost more to visit than they save. */
const LEAST_LIST_SIZE = 16;

function squaredDistance(a: Matrix, rowA: number, b: Matrix, rowB: number, metric: Metric): number {
  let sum = 0;
  for (let col = 0; col < a.cols; col++) {
    const gap = a.data[rowA * a.cols + col] - b.data[rowB * a.cols + col];
    sum += metric === "manhattan" ? Math.abs(gap) : gap * gap;
  }
  return metric === "manhattan" ? sum * sum : sum;
}

/** The least reach at which the sample's queries find the target share of their true neighbours. */
async function calibrateReach(
  sample: Matrix,
  truth: Neighbors,
  { centers, homes: pointHomes }: Partition,
  search: ListSearch,
  metric: Metric,
  job: Job,
): Promise<number> {
  const { k } = truth;
  const homes = await exactNeighbors(centers, sample, 1, metric, job, INDEXING);
  const atHome = await search(sample, homes, -1, INDEXING);
  const needed = new Float64Array(truth.indices.length);
  for (let at = 0; at < needed.length; at++) {
    const query = Math.floor(at / k);
    const list = pointHomes.indices[truth.indices[at]];
    const radius = atHome.distances[(query + 1) * k - 1];
    if (list === homes.indices[query] || radius === 0) continue;
    needed[at] =
      (squaredDistance(sample, query, centers, list, metric) - homes.distances[query] ** 2) / radius ** 2;
  }
  return Math.max(0, needed.sort()[Math.ceil(TARGET_RECALL * (needed.length - 1))]);
}

/**
 * Near neighbours from an inverted file over k-means lists. How far a query looks is set on each call from
 * a sample that is searched exactly, so hard data costs time and not recall. Distances are exact.
 */
export async function approximateNeighbors(
  points: Matrix,
  queries: Matrix,
  k: number,
  metric: Metric,
  job: Job,
  stage: string,
): Promise<Neighbors> {
  const random = job.random.fork("neighbour index");
  const partition = await partitionPoints(points, Math.max(k, LEAST_LIST_SIZE), metric, random, job);
  using scope = job.backend.cpu.scope();
  const search = invertedFile(points, partition, k, metric, scope, job);

  const sample = takeRows(queries, random.sample(queries.rows, SAMPLED_QUERIES));
  const truth = await exactNeighbors(points, sample, k, metric, job, INDEXING);
  const reach = await calibrateReach(sample, truth, partition, search, metric, job);
  const homes =
    queries === points
      ? partition.homes
      : await exactNeighbors(partition.centers, queries, 1, metric, job, INDEXING);
  return search(queries, homes, reach, stage);
}
