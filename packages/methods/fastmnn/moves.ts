// What a merge does to some of the cells. `values` is in kernel memory, and changes in place.

import { ROW_BLOCK } from "#analysis/neighbors/waves.ts";
import type { Neighbors } from "#compute/backend.ts";
import type { Matrix } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import type { Group } from "../matching/groups.ts";
import { addLocalMeans, moveToPosition, sumMoments, sumPositions } from "./moves.gen.ts";

/** The tasks and first arguments of each of the kernels. */
function overCells(scope: Scope, { cols, data }: Matrix, cells: Int32Array) {
  return [
    Math.ceil(cells.length / ROW_BLOCK),
    ROW_BLOCK,
    cells.length,
    scope.ints(cells),
    data,
    cols,
  ] as const;
}

/** Moves the group's cells along a unit vector, to the mean position of its eligible ones. */
export function flatten(cpu: Cpu, values: Matrix, { cells, eligible }: Group, direction: Float64Array): void {
  using scope = cpu.scope();
  const unit = scope.doubles(direction);
  const sums = scope.doubles(Math.ceil(eligible.length / ROW_BLOCK));
  cpu.run(sumPositions, ...overCells(scope, values, eligible), unit, sums);
  const mean = sumOf(sums) / eligible.length;
  cpu.run(moveToPosition, ...overCells(scope, values, cells), unit, mean);
}

/** The cells' summed squared distance from their mean. */
export function spreadOf(cpu: Cpu, values: Matrix, cells: Int32Array): number {
  using scope = cpu.scope();
  const { cols } = values;
  const parts = scope.doubles(Math.ceil(cells.length / ROW_BLOCK) * (cols + 1));
  cpu.run(sumMoments, ...overCells(scope, values, cells), parts);
  const sums = new Float64Array(cols + 1);
  for (let at = 0; at < parts.length; at++) sums[at % (cols + 1)] += parts[at];
  return sums.subarray(0, cols).reduce((spread, sum) => spread - (sum * sum) / cells.length, sums[cols]);
}

/** Adds to each cell the tricube-weighted mean of its nearest vectors, out to `nDist` times the median distance. */
export function moveLocally(
  cpu: Cpu,
  values: Matrix,
  cells: Int32Array,
  { k, indices, distances }: Neighbors,
  { vectors, nDist }: { vectors: Matrix; nDist: number },
): void {
  using scope = cpu.scope();
  const nearest = [k, scope.ints(indices), scope.floats(distances)] as const;
  cpu.run(addLocalMeans, ...overCells(scope, values, cells), ...nearest, nDist, scope.input(vectors.data));
}
