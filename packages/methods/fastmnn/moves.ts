// What a merge does to some of the cells. `values` is in kernel memory, and changes in place.

import { ROW_BLOCK } from "#analysis/neighbors/waves.ts";
import type { Matrix } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import type { HeldNeighbors } from "#compute/workspace/nearest.ts";
import { defineKernel, type Held } from "#compute/workspace/workspace.ts";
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

// As `addLocalMeans`.
const LOCAL_MEANS = /* wgsl */ `
  let k = indices.cols;
  let list = index / cells.cols * k;
  let bandwidth = max(args.nDist * distances[list + (k - 1) / 2], 1e-8);
  var sums = vec2f();
  var total = 0.0;
  for (var at = list; at < list + k; at++) {
    let relative = min(distances[at] / bandwidth, 1.0);
    let closeness = 1 - relative * relative * relative;
    let weight = select(closeness * closeness * closeness, 0.0, distances[at] >= bandwidth);
    sums += vec2f(weight, 1) * vectors[indices[at] * cells.cols + index % cells.cols];
    total += weight;
  }
  cells[index] += select(sums.y / f32(k), sums.x / total, total > 0);`;

/** Adds to each cell the tricube-weighted mean of its nearest vectors, out to `nDist` times the median distance. */
export const moveLocally = defineKernel<HeldNeighbors & { cells: Held; vectors: Held; nDist: number }>({
  multiplyAdds: ({ cells, indices }) => cells.rows * cells.cols * indices.cols,
  wasm(cpu, { cells: { rows, cols, data }, indices, distances, vectors, nDist }) {
    const nearest = [indices.cols, indices.data, distances.data] as const;
    cpu.run(
      addLocalMeans,
      Math.ceil(rows / ROW_BLOCK),
      ROW_BLOCK,
      rows,
      data,
      cols,
      ...nearest,
      nDist,
      vectors.data,
    );
  },
  webgpu: (gpu, { cells, indices, distances, vectors, nDist }) =>
    gpu.dispatch(
      { threads: cells.rows * cells.cols, body: LOCAL_MEANS },
      { changed: { cells }, readOnly: { indices, distances, vectors }, floats: { nDist } },
    ),
});
