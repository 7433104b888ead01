// PCA of the corrected values' z-scores, which are never formed.
import { momentsOf } from "#analysis/preprocess/sums.ts";
import { centered, plus, rowScaled, sparseOperator, transposed } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import type { CorrectedValues } from "./corrected-values.ts";

export const SCALE_MAX = 10;

export interface Scaling {
  mean: Float64Array;
  /** 0 for a constant column. */
  inverseSd: Float64Array;
}

export function columnScaling({ rows, cols, data }: Matrix, cells: Int32Array = range(rows)): Scaling {
  const [sum, squares] = [new Float64Array(cols), new Float64Array(cols)];
  for (const cell of cells) {
    for (let col = 0, at = cell * cols; col < cols; col++, at++) {
      sum[col] += data[at];
      squares[col] += data[at] * data[at];
    }
  }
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
function clipping({ cols, data }: Matrix, cells: Int32Array, { mean, inverseSd }: Scaling): SparseMatrix {
  const limits = Float32Array.from(mean, (center, col) => center + SCALE_MAX / inverseSd[col]);
  const offsets = new Int32Array(cells.length + 1);
  const columns: number[] = [];
  const values: number[] = [];
  for (let row = 0; row < cells.length; offsets[++row] = columns.length) {
    for (let col = 0, at = cells[row] * cols; col < cols; col++, at++) {
      if (data[at] <= limits[col]) continue;
      columns.push(col);
      values.push((limits[col] - data[at]) * inverseSd[col]);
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
