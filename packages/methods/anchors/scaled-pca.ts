// PCA of corrected values, which are dense.
import { momentsOf } from "#analysis/preprocess/sums.ts";
import type { Operator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import type { Backend, HeldMatrix } from "#compute/backend.ts";
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange, stackRows, zeros } from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";

export const SCALE_MAX = 10;
/** Z-scores go to the back end a block at a time, so that they are never whole on the host as well. */
const VALUES_PER_BLOCK = 1 << 23;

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

/** The row blocks, one above the other. */
function stacked(backend: Backend, blocks: readonly HeldMatrix[]): Operator {
  const starts = blockStartsOf(blocks.map(({ rows }) => rows));
  const { cols } = blocks[0];
  return {
    rows: starts[blocks.length],
    cols,
    async multiply(x) {
      const parts: Matrix[] = [];
      for (const block of blocks) parts.push(await backend.multiply(block, x));
      return stackRows(parts);
    },
    async multiplyTransposed(y) {
      const total = zeros(cols, y.cols);
      for (const [at, block] of blocks.entries()) {
        const part = await backend.multiply(block, rowRange(y, starts[at], starts[at + 1]), {
          transposeA: true,
        });
        for (let i = 0; i < part.data.length; i++) total.data[i] += part.data[i];
      }
      return total;
    },
  };
}

/** The components of some cells' z-scores, and those cells' scores. */
export async function standardizedPca(
  values: Matrix,
  cells: Int32Array,
  { dims, tolerance }: { dims: number; tolerance: number },
  job: Job,
): Promise<{ scaling: Scaling; loadings: Matrix; scores: Matrix }> {
  const scaling = columnScaling(values, cells);
  const step = Math.ceil(VALUES_PER_BLOCK / values.cols);
  const blocks: HeldMatrix[] = [];
  try {
    for (let start = 0; start < cells.length; start += step) {
      await checkpoint(job, "Scaling genes", start / cells.length);
      blocks.push(job.backend.hold(standardize(values, cells.subarray(start, start + step), scaling)));
    }
    const svd = await truncatedSvd(stacked(job.backend, blocks), dims, job, {
      tolerance,
      stage: "Finding components",
    });
    return { scaling, loadings: svd.v, scores: scoresOf(svd) };
  } finally {
    for (const block of blocks) block[Symbol.dispose]();
  }
}
