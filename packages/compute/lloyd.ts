import type { Backend, KMeans } from "./backend.ts";
import { order } from "./indices.ts";
import { copyMatrix, type Matrix, rowOf } from "./matrix.ts";

function moveCenters(
  points: Matrix,
  assignments: Int32Array,
  distances: Float32Array,
  centers: Matrix,
): void {
  const { cols: dims, data } = points;
  const sums = new Float64Array(centers.data.length);
  const sizes = new Int32Array(centers.rows);
  for (let point = 0; point < points.rows; point++) {
    const base = assignments[point] * dims;
    sizes[assignments[point]]++;
    for (let dim = 0; dim < dims; dim++) sums[base + dim] += data[point * dims + dim];
  }
  const farthest = sizes.includes(0) ? order(distances, "descending") : [];
  for (let center = 0, restarts = 0; center < centers.rows; center++) {
    if (sizes[center] === 0) {
      centers.data.set(rowOf(points, farthest[restarts++ % points.rows]), center * dims);
    } else {
      for (let at = center * dims; at < (center + 1) * dims; at++)
        centers.data[at] = sums[at] / sizes[center];
    }
  }
}

/** `Backend.kMeans` for any back end: the search runs on its device, the means in float64. */
export async function lloyd(
  backend: Pick<Backend, "hold" | "nearest">,
  points: Matrix,
  start: Matrix,
  maxIterations: number,
): Promise<KMeans> {
  using held = backend.hold(points);
  const centers = copyMatrix(start);
  let previous: Int32Array | undefined;
  for (let iteration = 1; ; iteration++) {
    const { indices: assignments, distances } = await backend.nearest(centers, held, 1);
    const settled = previous?.every((center, point) => center === assignments[point]);
    if (!settled) moveCenters(points, assignments, distances, centers);
    if (settled || iteration >= maxIterations) {
      return {
        centers,
        assignments,
        inertia: distances.reduce((sum, distance) => sum + distance * distance, 0),
      };
    }
    previous = assignments;
  }
}
