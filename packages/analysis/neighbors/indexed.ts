import type { Metric, Neighbors } from "#compute/backend.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { squaredDistance } from "./distance.ts";
import { fitGrid } from "./grid.ts";
import { invertedFile, type ListSearch } from "./inverted-file.ts";
import { homesOf, INDEXING, type Partition, partitionPoints } from "./partition.ts";

/** The share of a sample's true neighbours to find. It leaves room for sampling error above 0.95. */
export const TARGET_RECALL = 0.975;
const SAMPLED_QUERIES = 400;
/** Smaller lists cost more to visit than they save. */
const LEAST_LIST_SIZE = 16;

/** The least reach at which the sample's queries find the target share of their true neighbours. */
async function calibrateReach(
  sample: Matrix,
  homes: Int32Array,
  { centers, homes: pointHomes }: Partition,
  search: ListSearch,
  metric: Metric,
): Promise<number> {
  const { k, indices: truth } = await search(sample, homes, Number.POSITIVE_INFINITY, INDEXING);
  const atHome = await search(sample, homes, -1, INDEXING);
  const needed = new Float32Array(truth.length);
  for (let query = 0; query < sample.rows; query++) {
    const radius = atHome.distances[(query + 1) * k - 1];
    const toHome = squaredDistance(sample, query, centers, homes[query], metric);
    for (let at = query * k; radius > 0 && at < (query + 1) * k; at++) {
      const list = pointHomes[truth[at]];
      if (list !== homes[query])
        needed[at] = (squaredDistance(sample, query, centers, list, metric) - toHome) / radius ** 2;
    }
  }
  return Math.max(0, needed.sort()[Math.ceil(TARGET_RECALL * (needed.length - 1))]);
}

/**
 * Neighbours from an inverted file over k-means lists. An exact search skips only the lists that cannot hold one.
 * Otherwise, how far a query looks is set from a sample that is searched exactly, so hard data costs time and
 * not recall. Distances are exact. There must be several times k points.
 */
export async function indexedNeighbors(
  givenPoints: Matrix,
  givenQueries: Matrix,
  k: number,
  { metric, exact }: { metric: Metric; exact: boolean },
  job: Job,
  stage: string,
): Promise<Neighbors> {
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const hold = ({ rows, cols, data }: Matrix) => ({ rows, cols, data: scope.input(data) });
  const points = hold(givenPoints);
  const queries = givenQueries === givenPoints ? points : hold(givenQueries);
  const grid = fitGrid(cpu, scope, [points, queries], metric);
  const leastSize = Math.max(k, LEAST_LIST_SIZE);
  const lists = Math.floor(Math.min(Math.sqrt(points.rows), points.rows / (3 * leastSize)));
  const partition = await partitionPoints(points, { lists, leastSize }, grid, scope, job);
  const search = invertedFile(points, partition, k, grid, scope, job);
  const homes =
    queries === points
      ? partition.homes
      : await homesOf(queries, range(queries.rows), partition.centers, grid, scope, job);
  if (exact) return await search(queries, homes, Number.POSITIVE_INFINITY, stage);

  const sample = job.random.fork("neighbour index").sample(queries.rows, SAMPLED_QUERIES);
  const sampleHomes = scope.ints(sample.map((query) => homes[query]));
  const reach = await calibrateReach(hold(takeRows(queries, sample)), sampleHomes, partition, search, metric);
  return await search(queries, homes, reach, stage);
}
