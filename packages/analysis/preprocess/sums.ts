import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { addSums } from "./passes.gen.ts";
import { visitBlocks } from "./passes.ts";

/** Each gene's sums over a group of cells. */
export interface GeneSums {
  readonly cells: number;
  readonly sum: Float64Array;
  readonly squares: Float64Array;
}

export interface MatrixSums {
  readonly cellTotals: Float64Array;
  /** One for each level of the factor, or one for all cells. */
  readonly groups: readonly GeneSums[];
}

export interface GeneMoments {
  readonly mean: Float64Array;
  /** With n − 1; exactly 0 for a constant gene and for a single cell. */
  readonly variance: Float64Array;
}

/** A sum of squared deviations below this share of the sum of squares is rounding noise. */
const ROUNDING = 1e-11;

export function emptyGeneSums(cells: number, genes: number): GeneSums {
  return { cells, sum: new Float64Array(genes), squares: new Float64Array(genes) };
}

/** Adds one row of the block to the sums, and returns its total. */
export function addRow({ sum, squares }: GeneSums, { offsets, columns, values }: Csr, row: number): number {
  let total = 0;
  for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
    const gene = columns[entry];
    const value = values[entry];
    total += value;
    sum[gene] += value;
    squares[gene] += value * value;
  }
  return total;
}

/**
 * Every cell's total and every gene's sums within each group, in one pass and in float64.
 * @param groups - Without it, all cells are one group. A cell in no group is skipped, and its total is 0.
 */
export async function sumMatrix(
  matrix: SparseMatrix,
  groups: Factor | undefined,
  job: Job,
  stage = "Summing genes and cells",
): Promise<MatrixSums> {
  const sizes = groups ? levelSizes(groups) : [matrix.rows];
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const pairs = scope.doubles(2 * sizes.length * matrix.cols);
  const totals = scope.doubles(matrix.rows);
  await visitBlocks(matrix, groups, job, stage, (block, firstRow) =>
    cpu.run(addSums, cpu.threads, ...block, pairs, totals.subarray(firstRow)),
  );
  const sums = Array.from(sizes, (cells, group) => {
    const own = emptyGeneSums(cells, matrix.cols);
    for (let gene = 0, at = 2 * group * matrix.cols; gene < matrix.cols; gene++) {
      own.sum[gene] = pairs[at++];
      own.squares[gene] = pairs[at++];
    }
    return own;
  });
  return { cellTotals: totals.slice(), groups: sums };
}

/** The sums over the cells of all the groups. */
export function poolSums(groups: readonly GeneSums[]): GeneSums {
  const cells = groups.reduce((count, group) => count + group.cells, 0);
  const pooled = emptyGeneSums(cells, groups[0].sum.length);
  for (const { sum, squares } of groups) {
    for (let gene = 0; gene < sum.length; gene++) {
      pooled.sum[gene] += sum[gene];
      pooled.squares[gene] += squares[gene];
    }
  }
  return pooled;
}

export function momentsOf({ cells, sum, squares }: GeneSums): GeneMoments {
  const mean = sum.map((total) => total / Math.max(cells, 1));
  const variance = squares.map((total, gene) => {
    const deviations = total - sum[gene] * mean[gene];
    return deviations > ROUNDING * total ? deviations / (cells - 1) : 0;
  });
  return { mean, variance };
}
