// PCA of the corrected values' z-scores, which are never formed.
import { momentsOf } from "#analysis/preprocess/sums.ts";
import { centered, plus, rowScaled, sparseOperator, transposed } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, rowOf, zeros } from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import type { CorrectedValues } from "./corrected-values.ts";

export const SCALE_MAX = 10;

export interface Scaling {
  mean: Float64Array;
  /** 0 for a constant column. */
  inverseSd: Float64Array;
}

// A loop over one row is a function of its own, which is optimised as a whole within a few rows.
function addMoments(row: Float32Array, sum: Float64Array, squares: Float64Array): void {
  for (let col = 0; col < row.length; col++) {
    const value = row[col];
    sum[col] += value;
    squares[col] += value * value;
  }
}

/** The first column from `start` on whose value is above its limit, or the row's length. */
function nextAbove(row: Float32Array, limits: Float32Array, start: number): number {
  let col = start;
  while (col < row.length && row[col] <= limits[col]) col++;
  return col;
}

export function columnScaling(matrix: Matrix, cells: Int32Array = range(matrix.rows)): Scaling {
  const [sum, squares] = [new Float64Array(matrix.cols), new Float64Array(matrix.cols)];
  for (const cell of cells) addMoments(rowOf(matrix, cell), sum, squares);
  const { mean, variance } = momentsOf({ cells: cells.length, sum, squares });
  return { mean, inverseSd: variance.map((value) => (value > 0 ? 1 / Math.sqrt(value) : 0)) };
}

/** The z-scores of some cells, clipped above. */
export function standardize({ cols, data }: Matrix, cells: Int32Array, { mean, inverseSd }: Scaling): Matrix {
  const scaled = zeros(cells.length, cols);
  const target = scaled.data;
  for (let row = 0, at = 0; row < cells.length; row++) {
    const start = cells[row] * cols;
    for (let col = 0; col < cols; col++) {
      target[at++] = Math.min((data[start + col] - mean[col]) * inverseSd[col], SCALE_MAX);
    }
  }
  return scaled;
}

/** What clipping adds to the cells' z-scores. Under 1% of a gene's can be over 10 deviations above its mean. */
function clipping(matrix: Matrix, cells: Int32Array, { mean, inverseSd }: Scaling): SparseMatrix {
  const { cols } = matrix;
  const limits = Float32Array.from(mean, (center, col) => center + SCALE_MAX / inverseSd[col]);
  const offsets = new Int32Array(cells.length + 1);
  const columns: number[] = [];
  const values: number[] = [];
  for (let row = 0; row < cells.length; offsets[++row] = columns.length) {
    const own = rowOf(matrix, cells[row]);
    for (let col = nextAbove(own, limits, 0); col < cols; col = nextAbove(own, limits, col + 1)) {
      columns.push(col);
      values.push((limits[col] - own[col]) * inverseSd[col]);
    }
  }
  return fromBlocks(cols, [
    {
      rows: cells.length,
      cols,
      offsets,
      columns: Int32Array.from(columns),
      values: Float32Array.from(values),
    },
  ]);
}

/** The components of some batches' z-scores, and the scores of `values.cellsOf(batches)`. */
export async function standardizedPca(
  values: CorrectedValues,
  batches: readonly number[],
  { dims, tolerance }: { dims: number; tolerance: number },
  job: Job,
): Promise<{ scaling: Scaling; loadings: Matrix; scores: Matrix }> {
  const cells = values.cellsOf(batches);
  const scaling = columnScaling(values.dense, cells);
  const deviations = centered(values.operatorOf(batches), scaling.mean);
  const unclipped = transposed(rowScaled(transposed(deviations), scaling.inverseSd));
  using clipped = job.backend.holdSparse(clipping(values.dense, cells, scaling));
  const zScores = plus(unclipped, sparseOperator(job.backend, clipped));
  const svd = await truncatedSvd(zScores, dims, job, { tolerance, stage: "Finding components" });
  return { scaling, loadings: svd.v, scores: scoresOf(svd) };
}
