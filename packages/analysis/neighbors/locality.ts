import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { fitGrid } from "./grid.ts";
import { partitionPoints } from "./partition.ts";
import { reverseLists } from "./reverse.ts";

/** What is kept for each of so many cells stays in cache in any order. */
const FEW_CELLS = 30_000;

/** Cells in an order of their own. */
export interface Arrangement {
  /** The given row of each cell. Without it, the order is the given one. */
  readonly order?: Int32Array;
}

/** Puts near cells in near rows, so that a walk over their graph finds a cell's neighbours in cache. */
export async function arrangeByLocality(points: Matrix, job: Job): Promise<Arrangement & { points: Matrix }> {
  if (points.rows <= FEW_CELLS) return { points };
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const held = { ...points, data: scope.input(points.data) };
  const grid = fitGrid(cpu, scope, [held], "euclidean");
  const lists = Math.floor(Math.sqrt(points.rows) / 2);
  const { homes } = await partitionPoints(held, { lists, leastSize: 1 }, grid, scope, job);
  const order = reverseLists(cpu, scope, homes, 1, lists).rows.slice();
  return { points: takeRows(points, order), order };
}

/** A copy of the arranged cells' values, `width` of them each, in the given order. */
export function inGivenOrder<Values extends Int32Array | Float32Array>(
  values: Values,
  width: number,
  { order }: Arrangement,
): Values {
  const restored = values.slice() as Values;
  for (let cell = 0; order && cell < order.length; cell++) {
    for (let col = 0; col < width; col++) restored[order[cell] * width + col] = values[cell * width + col];
  }
  return restored;
}
