import type { Metric, Neighbors } from "#compute/backend.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import type { Scope } from "#compute/wasm/scope.ts";
import { packList, searchLists } from "./lists.gen.ts";
import type { Partition } from "./partition.ts";
import { reverseLists } from "./reverse.ts";
import { inWaves, ROW_BLOCK } from "./waves.ts";

const TASKS_PER_THREAD = 12;

/** Lays the points out list by list, in kernel memory. `members` has each list's points from its offset on. */
function packLists(cpu: Cpu, scope: Scope, points: Matrix, offsets: ArrayLike<number>, members: Int32Array) {
  const lists = offsets.length - 1;
  const starts = scope.ints(lists + 1);
  const sizes = scope.ints(lists);
  for (let list = 0; list < lists; list++) {
    sizes[list] = offsets[list + 1] - offsets[list];
    starts[list + 1] = starts[list] + Math.ceil(sizes[list] / 8) * 8;
  }
  const ids = scope.ints(starts[lists]);
  for (let list = 0; list < lists; list++)
    ids.set(members.subarray(offsets[list], offsets[list + 1]), starts[list]);
  const rows = scope.scratch(ids.length * points.cols);
  const panels = scope.scratch(ids.length * points.cols);
  const halfNorms = scope.floats(ids.length);
  using passing = cpu.scope();
  cpu.run(
    packList,
    lists,
    passing.input(points.data),
    points.cols,
    starts,
    sizes,
    ids,
    rows,
    panels,
    halfNorms,
  );
  return { starts, sizes, ids, rows, panels, halfNorms };
}

/**
 * Searches only the lists near a query: its home list, whose centre is at distance h and whose k-th point at r,
 * and those whose centre is within √(h² + reach · r²). With a negative reach, only the home list.
 */
export type ListSearch = (
  queries: Matrix,
  homes: Neighbors,
  reach: number,
  stage: string,
) => Promise<Neighbors>;

/** The index lives as long as the scope. Every list must hold k points. */
export function invertedFile(
  points: Matrix,
  { centers, homes: pointHomes }: Partition,
  k: number,
  metric: Metric,
  scope: Scope,
  job: Job,
): ListSearch {
  const { cpu } = job.backend;
  const { rows: lists, cols: dims } = centers;
  const members = reverseLists(cpu, scope, scope.ints(pointHomes.indices), 1, lists);
  const { starts, sizes, ids, rows, panels, halfNorms } = packLists(
    cpu,
    scope,
    points,
    members.offsets,
    members.rows,
  );
  const packed = packLists(cpu, scope, centers, [0, lists], range(lists));
  const index = [
    dims,
    lists,
    packed.panels,
    packed.halfNorms,
    starts,
    sizes,
    ids,
    rows,
    panels,
    halfNorms,
  ] as const;
  const stride = 260 * dims + 5 * lists + 1312;
  const space = [
    scope.longs(cpu.threads * ROW_BLOCK * k),
    scope.bytes(cpu.threads * ROW_BLOCK * lists),
    scope.scratch(cpu.threads * stride),
    stride,
  ] as const;

  return async (queries, homes, reach, stage) => {
    using own = cpu.scope();
    const homeLists = own.ints(homes.indices);
    // Queries of one home visit much the same lists, so a task reads each list once for many.
    const order = reverseLists(cpu, own, homeLists, 1, lists).rows;
    const asked = [
      queries.rows,
      own.input(queries.data),
      order,
      homeLists,
      own.floats(homes.distances),
    ] as const;
    const settings = [reach, k, metric === "manhattan"] as const;
    const indices = own.ints(queries.rows * k);
    const distances = own.scratch(queries.rows * k);
    const run = (tasks: number, first: number) =>
      cpu.run(searchLists, tasks, first, ...asked, ...settings, ...index, ...space, indices, distances);
    await inWaves(queries.rows, job, stage, run, TASKS_PER_THREAD * cpu.threads);
    return { rows: queries.rows, k, indices: indices.slice(), distances: distances.slice() };
  };
}
