import { neighborhoods } from "#analysis/neighbors/search.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, type Matrix, rowLengths, zeros } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";

const NEIGHBORS = 10;

/** One side of a match: cells, and what their own neighbours say of them. */
export interface Side {
  readonly points: Matrix;
  /** The mean of each cell and its neighbours: where it lies, less its noise. */
  readonly centers: Matrix;
  /** Each cell's mean squared distance from its neighbours. */
  readonly noise: Float64Array;
  /** The mean squared distance of each centre from all the others: how distinct its population is. */
  readonly distinctness: Float64Array;
}

/** Few cells get few neighbours, or every neighbourhood would span all types. */
export function neighborsAmong(cells: number, wanted: number): number {
  return Math.max(1, Math.min(wanted, Math.floor(cells / 4)));
}

export async function describeSide(points: Matrix, job: Job): Promise<Side> {
  const { rows, cols, data } = points;
  const { k, indices, distances } = await neighborhoods(points, neighborsAmong(rows, NEIGHBORS) + 1, job, {
    exact: true,
  });
  const centers = zeros(rows, cols);
  const noise = new Float64Array(rows);
  for (let edge = 0; edge < indices.length; edge++) {
    const cell = Math.floor(edge / k);
    noise[cell] += distances[edge] ** 2 / (k - 1);
    for (let dim = 0; dim < cols; dim++)
      centers.data[cell * cols + dim] += data[indices[edge] * cols + dim] / k;
  }
  const squares = rowLengths(centerColumns(centers)).map((length) => length ** 2);
  const variance = mean(squares);
  return { points, centers, noise, distinctness: squares.map((square) => square + variance) };
}
