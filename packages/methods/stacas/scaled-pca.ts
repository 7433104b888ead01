// PCA of corrected values, which are dense.
import { momentsOf } from "#analysis/preprocess/sums.ts";
import { denseOperator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";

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

/** The components of some cells' z-scores, and those cells' scores. */
export async function standardizedPca(
  values: Matrix,
  cells: Int32Array,
  { dims, tolerance }: { dims: number; tolerance: number },
  job: Job,
): Promise<{ scaling: Scaling; loadings: Matrix; scores: Matrix }> {
  const scaling = columnScaling(values, cells);
  using held = job.backend.hold(standardize(values, cells, scaling));
  const svd = await truncatedSvd(denseOperator(job.backend, held), dims, job, {
    tolerance,
    stage: "Finding components",
  });
  return { scaling, loadings: svd.v, scores: scoresOf(svd) };
}
