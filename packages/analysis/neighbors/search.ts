import type { Metric, Neighbors } from "#compute/backend.ts";
import type { Job, Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { checkSearch } from "#compute/shapes.ts";
import { checkFinite } from "./embedding.ts";
import { exactNeighbors } from "./exact.ts";
import { indexedNeighbors, TARGET_RECALL } from "./indexed.ts";
import { type Search, searchAroundOutliers } from "./outliers.ts";

export interface SearchOptions {
  metric?: Metric;
  /** Search exactly whatever the size. */
  exact?: boolean;
}

/** Points × queries, up to which search is exact: 10,000 cells among themselves. */
const EXACT_PAIRS = 1e8;
/** With fewer points or fewer queries, approximation saves too little. */
const LEAST_APPROXIMATE_ROWS = 4000;
/** With fewer points or fewer queries, an index costs more than it saves. */
const LEAST_INDEXED_ROWS = 2500;
/** And so it does with fewer points than this for each neighbour wanted. */
const LEAST_POINTS_PER_NEIGHBOR = 50;

/** A job's stages share its signal and its listener, so the pair stands for the job. */
const told = new WeakMap<Monitor["notice"], AbortSignal>();

function tellOnce(job: Job): void {
  if (told.get(job.notice) === job.signal) return;
  told.set(job.notice, job.signal);
  job.notice(
    `With this many cells the search for neighbours was approximate. It is set to find ${100 * TARGET_RECALL}% of the true ones.`,
  );
}

/** The k nearest points of each query: exact for small inputs, else with a recall above 0.95. */
export async function findNeighbors(
  points: Matrix,
  queries: Matrix,
  k: number,
  job: Job,
  { metric = "euclidean", exact = false }: SearchOptions = {},
): Promise<Neighbors> {
  const stage = "Finding neighbours";
  const rows = Math.min(points.rows, queries.rows);
  const bruteForce: Search = (points, queries) => {
    for (const cells of new Set([points, queries])) checkFinite(cells);
    return exactNeighbors(points, queries, k, metric, job, stage);
  };
  if (exact || rows < LEAST_INDEXED_ROWS || points.rows < LEAST_POINTS_PER_NEIGHBOR * k)
    return bruteForce(points, queries);
  checkSearch(points, queries, k);
  const small = points.rows * queries.rows <= EXACT_PAIRS || rows < LEAST_APPROXIMATE_ROWS;
  if (!small) tellOnce(job);
  return searchAroundOutliers(points, queries, k, metric, {
    indexed: (points, queries) => indexedNeighbors(points, queries, k, { metric, exact: small }, job, stage),
    exact: bruteForce,
  });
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
