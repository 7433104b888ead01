// The searches between batches. A device measures every pair, exactly; the CPU indexes large inputs.
import { findNeighbors, type SearchOptions } from "#analysis/neighbors/search.ts";
import type { Neighbors } from "#compute/backend.ts";
import { spansOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { findNearest, type HeldNeighbors, holdNeighbors } from "#compute/workspace/nearest.ts";
import type { Cost } from "#compute/workspace/plan.ts";
import { lookAt } from "#compute/workspace/rows.ts";
import { runStage } from "#compute/workspace/stage.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";

/** Multiply-adds of a device between two chances to cancel. */
const WORK_PER_STEP = 1e11;
const LEAST_STEP = 1024;
/** With an index, a query costs about as much as measuring so many times √n of n points. */
const INDEXED_VISITS = 50;

export function searchCost(
  points: number,
  queries: number,
  dims: number,
  k: number,
): Required<Omit<Cost, "isSparse">> {
  return {
    multiplyAdds: queries * points * dims,
    multiplyAddsOnWasm: queries * Math.min(points, INDEXED_VISITS * Math.sqrt(points)) * dims,
    readBacks: 1,
    bytesMoved: 4 * ((points + queries) * dims + 2 * queries * k),
  };
}

/** The k nearest points of each query, in the workspace. */
export async function searchHeld(
  space: Workspace,
  points: Held,
  queries: Held,
  k: number,
  job: Job,
  options: SearchOptions = {},
): Promise<HeldNeighbors & Disposable> {
  if (!space.gpu) {
    const { indices, distances } = await findNeighbors(
      await lookAt(space, points),
      await lookAt(space, queries),
      k,
      job,
      options,
    );
    const found = holdNeighbors(space, queries.rows, k);
    space.write(found.indices, indices);
    space.write(found.distances, distances);
    return found;
  }
  const found = holdNeighbors(space, queries.rows, k);
  const step = Math.max(LEAST_STEP, Math.floor(WORK_PER_STEP / (points.rows * points.cols)));
  for (const [start, end] of spansOf(queries.rows, step)) {
    await space.catchUp();
    await checkpoint(job, "Finding neighbours", start / queries.rows);
    const into = {
      indices: found.indices.rowRange(start, end),
      distances: found.distances.rowRange(start, end),
    };
    findNearest(space, points, queries.rowRange(start, end), into, options.metric);
  }
  return found;
}

/** Queries × k: the nearest points of each. Nothing else leaves the workspace. */
export async function nearestRows(
  space: Workspace,
  points: Held,
  queries: Held,
  k: number,
  job: Job,
): Promise<Int32Array> {
  using found = await searchHeld(space, points, queries, k, job);
  return (await space.read(found.indices))[0].data;
}

/** `findNeighbors`, on a device at any size that suits it. */
export function searchBetween(
  points: Matrix,
  queries: Matrix,
  k: number,
  job: Job,
  options?: SearchOptions,
): Promise<Neighbors> {
  const cost = searchCost(points.rows, queries.rows, points.cols, k);
  const plan = {
    name: "Neighbour searches",
    ...cost,
    ...(options?.exact && { multiplyAddsOnWasm: cost.multiplyAdds }),
  };
  return runStage(job, plan, undefined, async (space) => {
    if (!space.gpu) return findNeighbors(points, queries, k, job, options);
    const found = await searchHeld(space, space.input(points), space.input(queries), k, job, options);
    const [indices, distances] = await space.read(found.indices, found.distances);
    return { rows: queries.rows, k, indices: indices.data, distances: distances.data };
  });
}
