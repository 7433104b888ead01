// Pairs lie on the facing edges of two clouds, so their vectors are too short. This finds by how much.
import { joinIndices, positionsOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import {
  centerColumns,
  columnMeans,
  type Matrix,
  rowLengths,
  rowRange,
  stackRows,
  takeRows,
  unitRows,
} from "#compute/matrix.ts";
import type { Group } from "./groups.ts";
import { matchQuantile } from "./variance-adjustment.gen.ts";

const BLOCK_CELLS = 192;

export interface QuantileRule {
  sigma: number;
  /** The cumulative weight must exceed its target, not merely reach it. */
  strict: boolean;
  /** Judge each side by a sample of at most this many cells. */
  sampleSize?: number;
}

const squaredLengths = (matrix: Matrix) => rowLengths(matrix).map((length) => length * length);

function rowProducts(a: Matrix, b: Matrix): Float64Array {
  const products = new Float64Array(a.rows);
  for (let row = 0, at = 0; row < a.rows; row++) {
    let sum = 0;
    for (let col = 0; col < a.cols; col++, at++) sum += a.data[at] * b.data[at];
    products[row] = sum;
  }
  return products;
}

/**
 * The multiple of each right cell's correction that takes it to the same quantile of the left group,
 * along the correction's line, as it has in its own group. It is 0 where the correction is.
 * @param corrections - One row per cell of `right`.
 */
export async function varianceScales(
  values: Matrix,
  left: Group,
  right: Group,
  corrections: Matrix,
  { sigma, strict, sampleSize = values.rows }: QuantileRule,
  job: Job,
): Promise<Float32Array> {
  const { backend } = job;
  const random = job.random.fork("variance adjustment");
  const [leftCells, rightCells] = [left, right].map(({ eligible }) => random.pick(eligible, sampleSize));
  const judges = joinIndices([leftCells, rightCells]);
  const columnOfCell = positionsOf(judges, values.rows);
  const eligibility = positionsOf(right.eligible, values.rows);
  // Each cell of a sample stands for several, but a cell stands only for itself.
  const ownLogWeight = Math.log(rightCells.length / right.eligible.length);

  // Distances come from inner products, which lose the fewest digits about the mean.
  const uncentered = takeRows(values, judges);
  const center = columnMeans(uncentered);
  const points = centerColumns(uncentered, center);
  using held = backend.hold(points);
  using shared = backend.cpu.scope();
  const pointLengths = shared.floats(squaredLengths(points));

  const scales = new Float32Array(right.cells.length);
  for (let start = 0; start < scales.length; start += BLOCK_CELLS) {
    await checkpoint(job, "Adjusting variance", start / scales.length);
    const cells = right.cells.subarray(start, start + BLOCK_CELLS);
    const own = centerColumns(takeRows(values, cells), center);
    const shifts = rowRange(corrections, start, start + cells.length);
    const directions = unitRows(shifts);
    const { data } = await backend.multiply(stackRows([own, directions]), held, { transposeB: true });

    using scope = backend.cpu.scope();
    const products = scope.floats(data);
    const distances = scope.floats(cells.length);
    backend.cpu.run(
      matchQuantile,
      cells.length,
      products,
      products.subarray(data.length / 2),
      pointLengths,
      leftCells.length,
      rightCells.length,
      scope.floats(squaredLengths(own)),
      scope.floats(rowProducts(own, directions)),
      scope.ints(cells.map((cell) => columnOfCell[cell])),
      scope.floats(
        Array.from(cells, (cell) => (eligibility[cell] < 0 ? Number.NEGATIVE_INFINITY : ownLogWeight)),
      ),
      1 / sigma,
      strict,
      distances,
    );
    scales.set(
      rowLengths(shifts).map((length, row) => (length > 0 ? distances[row] / length : 0)),
      start,
    );
  }
  return scales;
}
