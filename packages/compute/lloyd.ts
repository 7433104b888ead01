import type { Backend, KMeans } from "./backend.ts";
import { order } from "./indices.ts";
import { copyMatrix, type Matrix, rowOf } from "./matrix.ts";

/** The sum and the number of each cluster's points. */
class Clusters {
  readonly sums: Float64Array;
  readonly sizes: Int32Array;
  private assignments?: Int32Array;

  constructor(
    private readonly points: Matrix,
    count: number,
  ) {
    this.sums = new Float64Array(count * points.cols);
    this.sizes = new Int32Array(count);
  }

  /** Visits only the points that move, and returns whether any did. */
  assign(assignments: Int32Array): boolean {
    const before = this.assignments;
    let moved = false;
    for (let point = 0; point < assignments.length; point++) {
      if (before && before[point] === assignments[point]) continue;
      if (before) this.add(point, before[point], -1);
      this.add(point, assignments[point], 1);
      moved = true;
    }
    this.assignments = assignments;
    return moved;
  }

  private add(point: number, cluster: number, sign: 1 | -1): void {
    const { sums } = this;
    const { cols: dims, data } = this.points;
    this.sizes[cluster] += sign;
    for (let dim = 0; dim < dims; dim++) sums[cluster * dims + dim] += sign * data[point * dims + dim];
  }
}

function moveCenters(
  points: Matrix,
  { sums, sizes }: Clusters,
  distances: Float32Array,
  centers: Matrix,
): void {
  const dims = points.cols;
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
  const clusters = new Clusters(points, centers.rows);
  for (let iteration = 1; ; iteration++) {
    const { indices: assignments, distances } = await backend.nearest(centers, held, 1);
    const settled = !clusters.assign(assignments);
    if (!settled) moveCenters(points, clusters, distances, centers);
    if (settled || iteration >= maxIterations) {
      return {
        centers,
        assignments,
        inertia: distances.reduce((sum, distance) => sum + distance * distance, 0),
      };
    }
  }
}
