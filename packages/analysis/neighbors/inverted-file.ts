import type { Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { codeWords, type Grid } from "./grid.ts";
import { packList, searchLists } from "./lists.gen.ts";
import { codeCenters, type Partition } from "./partition.ts";
import { reverseLists } from "./reverse.ts";

const LEAST_BLOCK = 32;
const MOST_BLOCK = 256;
/** In one run, so that threads wait little for the last. */
const TASKS_PER_THREAD = 40;

/** Lays the points out list by list, in kernel memory. */
function packLists(cpu: Cpu, scope: Scope, points: Matrix, { centers, homes }: Partition, grid: Grid) {
  const lists = centers.rows;
  const { offsets, rows: members } = reverseLists(cpu, scope, homes, 1, lists);
  const starts = scope.ints(lists + 1);
  const sizes = scope.ints(lists);
  for (let list = 0; list < lists; list++) {
    sizes[list] = offsets[list + 1] - offsets[list];
    starts[list + 1] = starts[list] + Math.ceil(sizes[list] / 8) * 8;
  }
  const places = starts[lists];
  const ids = scope.ints(places);
  for (let list = 0; list < lists; list++)
    ids.set(members.subarray(offsets[list], offsets[list + 1]), starts[list]);
  const radii = scope.floats(lists);
  const rows = scope.scratch(places * points.cols);
  const codes = [scope.ints(places * codeWords(points.cols)), scope.ints(places)] as const;
  const packed = [radii, starts, sizes, ids, rows, ...codes] as const;
  cpu.run(packList, lists, ...grid, points.data, centers.data, ...packed);
  return packed;
}

/**
 * Searches only the lists near a query: its home list, whose centre is at distance h and whose k-th point at r,
 * and those whose centre is within √(h² + reach · r²). An infinite reach makes the search exact, and a negative
 * one keeps it to the home list. The queries and their homes are in kernel memory.
 */
export type ListSearch = (
  queries: Matrix,
  homes: Int32Array,
  reach: number,
  stage: string,
) => Promise<Neighbors>;

/** The index lives as long as the scope. Every list must hold k points. */
export function invertedFile(
  points: Matrix,
  partition: Partition,
  k: number,
  grid: Grid,
  scope: Scope,
  job: Job,
): ListSearch {
  const { cpu } = job.backend;
  const { centers } = partition;
  const lists = centers.rows;
  const index = [
    ...grid,
    lists,
    ...codeCenters(cpu, scope, centers, grid),
    ...packLists(cpu, scope, points, partition, grid),
  ] as const;

  return async (queries, homes, reach, stage) => {
    using own = cpu.scope();
    // A query's result does not depend on which others share its task.
    const tasksPerRun = TASKS_PER_THREAD * cpu.threads;
    const block = Math.min(MOST_BLOCK, Math.max(LEAST_BLOCK, Math.ceil((2 * queries.rows) / tasksPerRun)));
    const stride = (block + 4) * (codeWords(points.cols) + 4 * k + 208) + 5 * lists + 1200;
    const space = [
      own.bytes(cpu.threads * MOST_BLOCK * lists),
      own.ints(cpu.threads * stride),
      stride,
    ] as const;
    // Queries of one home visit much the same lists, so a task reads each list once for many.
    const order = reverseLists(cpu, own, homes, 1, lists).rows;
    const asked = [block, queries.rows, queries.data, order, homes, reach, k] as const;
    const indices = own.ints(queries.rows * k);
    const distances = own.scratch(queries.rows * k);
    for (let first = 0; first < queries.rows; first += block * tasksPerRun) {
      await checkpoint(job, stage, first / queries.rows);
      const tasks = Math.min(tasksPerRun, Math.ceil((queries.rows - first) / block));
      cpu.run(searchLists, tasks, first, ...asked, ...index, ...space, indices, distances);
    }
    return { rows: queries.rows, k, indices: indices.slice(), distances: distances.slice() };
  };
}
