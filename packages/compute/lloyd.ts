import type { Backend, KMeans } from "./backend.ts";
import { order } from "./indices.ts";
import { moveBetweenClusters } from "./lloyd.gen.ts";
import { copyMatrix, type Matrix, rowOf } from "./matrix.ts";
import { sumOfSquares } from "./statistics.ts";
import { findNearest, holdNeighbors } from "./workspace/nearest.ts";
import { lookAt } from "./workspace/rows.ts";
import { runStage } from "./workspace/stage.ts";
import { defineKernel, type Held, type Table } from "./workspace/workspace.ts";

/** A device sums the points in so many slices, each in float32. */
const SLICES = 128;

const SUM_SLICE = /* wgsl */ `
  let width = points.cols + 2;
  let cluster = index % parts.cols / width;
  let col = index % width;
  let length = (points.rows + parts.rows - 1) / parts.rows;
  let first = index / parts.cols * length;
  var sum = 0.0;
  for (var point = first; point < min(points.rows, first + length); point++) {
    if (assignments[point] != cluster) { continue; }
    if (col < points.cols) { sum += points[point * points.cols + col]; }
    else if (col == points.cols || earlier[point] != cluster) { sum += 1.0; }
  }
  parts[index] = sum;`;

const ADD_SLICES = /* wgsl */ `
  var sum = 0.0;
  for (var slice = 0; slice < parts.rows; slice++) { sum += parts[slice * parts.cols + index]; }
  sums[index] = sum;`;

/**
 * Brings `sums` up to date, and `earlier`, the assignments that it stood for, or −1.
 * A cluster's row of `sums` has the sum of its points, their number, and how many of them are new to it.
 */
const sumClusters = defineKernel<{
  points: Held;
  assignments: Held<Int32Array>;
  earlier: Held<Int32Array>;
  sums: Held<Float64Array>;
}>({
  multiplyAdds: ({ points }) => points.rows * points.cols,
  wasm: (cpu, { points: { rows, cols, data }, assignments, earlier, sums }) =>
    cpu.run(moveBetweenClusters, 1, data, rows, cols, assignments.data, earlier.data, sums.rows, sums.data),
  webgpu(gpu, { points, assignments, earlier, sums }) {
    using parts = gpu.floats({ rows: SLICES, cols: sums.rows * sums.cols });
    gpu.dispatch(
      { threads: parts.rows * parts.cols, body: SUM_SLICE },
      { changed: { parts }, readOnly: { points, assignments, earlier } },
    );
    gpu.dispatch({ threads: parts.cols, body: ADD_SLICES }, { changed: { sums }, readOnly: { parts } });
    gpu.dispatch(
      { threads: points.rows, body: "earlier[index] = assignments[index];" },
      { changed: { earlier }, readOnly: { assignments } },
    );
  },
});

const columnOf = ({ rows, cols, data }: Table<Float64Array>, col: number) =>
  Array.from({ length: rows }, (_, row) => data[row * cols + col]);

/** `Backend.kMeans` for any back end. The points stay in the workspace, and only the centres go in and out. */
export function lloyd(
  backend: Backend,
  given: Matrix,
  start: Matrix,
  maxIterations: number,
): Promise<KMeans> {
  const { rows, cols: dims } = given;
  const plan = {
    name: "k-means",
    multiplyAdds: maxIterations * rows * start.data.length,
    readBacks: maxIterations,
    bytesMoved: 4 * rows * (dims + 3),
  };
  return runStage({ backend }, plan, { done: 0, centers: start }, async (space, from, endIteration) => {
    const centers = copyMatrix(from.centers);
    const [points, heldCenters] = [space.input(given), space.floats(centers)];
    const nearest = holdNeighbors(space, rows, 1);
    const earlier = space.ints(new Int32Array(rows).fill(-1));
    const heldSums = space.doubles({ rows: centers.rows, cols: dims + 2 });
    for (let done = from.done + 1; ; done++) {
      findNearest(space, heldCenters, points, nearest);
      sumClusters(space, { points, assignments: nearest.indices, earlier, sums: heldSums });
      const sums = await lookAt(space, heldSums);
      const sizes = columnOf(sums, dims);
      const settled = columnOf(sums, dims + 1).every((count) => count === 0);
      const restarts = !settled && sizes.includes(0);
      const farthest = restarts ? order((await lookAt(space, nearest.distances)).data, "descending") : [];
      for (let center = 0, taken = 0; !settled && center < centers.rows; center++) {
        const row = rowOf(centers, center);
        if (sizes[center] === 0) row.set(rowOf(given, farthest[taken++ % rows]));
        else
          for (let dim = 0; dim < dims; dim++) row[dim] = sums.data[center * sums.cols + dim] / sizes[center];
      }
      if (settled || done >= maxIterations) {
        const [assignments, distances] = await space.read(nearest.indices, nearest.distances);
        return { centers, assignments: assignments.data, inertia: sumOfSquares(distances.data) };
      }
      space.write(heldCenters, centers.data);
      await endIteration(() => ({ done, centers: copyMatrix(centers) }));
    }
  });
}
