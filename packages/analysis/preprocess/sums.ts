import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { buildBlock, changeValues, rowSums } from "#compute/wasm/blocks.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { addSums } from "./passes.gen.ts";
import { overGenes, visitBlocks } from "./passes.ts";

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

/** Each gene's sums within each group of cells, or over all cells, gathered block by block in kernel memory. */
export class GeneSummer implements Disposable {
  private readonly scope: Scope;
  private readonly sizes: ArrayLike<number>;
  private readonly genes: number;
  private readonly pairs: Float64Array;

  constructor(
    cpu: Cpu,
    { rows, cols }: Pick<SparseMatrix, "rows" | "cols">,
    private readonly groups?: Factor,
  ) {
    this.scope = cpu.scope();
    this.sizes = groups ? levelSizes(groups) : [rows];
    this.genes = cols;
    this.pairs = this.scope.doubles(2 * this.sizes.length * cols);
  }

  /** The block and the scales of its rows lie in `scope`. */
  add(block: Csr, firstRow: number, scope: Scope, rowScale = scope.doubles(block.rows).fill(1)): void {
    scope.cpu.run(addSums, ...overGenes(scope, block, firstRow, this.groups), rowScale, this.pairs);
  }

  /** A view that adds each block the first time that it is read. */
  watch(matrix: SparseMatrix): SparseMatrix {
    const added = new Set<number>();
    const adding = changeValues(matrix, (block, firstRow, scope) => this.add(block, firstRow, scope));
    const block = (index: number, scope?: Scope): Csr => {
      if (added.has(index)) return matrix.block(index, scope);
      added.add(index);
      return buildBlock(scope, (own) => adding.block(index, own), this.scope.cpu);
    };
    return { ...matrix, block };
  }

  sums(): GeneSums[] {
    const { genes, pairs } = this;
    return Array.from(this.sizes, (cells, group) => {
      const own = emptyGeneSums(cells, genes);
      for (let gene = 0, at = 2 * group * genes; gene < genes; gene++) {
        own.sum[gene] = pairs[at++];
        own.squares[gene] = pairs[at++];
      }
      return own;
    });
  }

  [Symbol.dispose](): void {
    this.scope[Symbol.dispose]();
  }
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
  using summer = new GeneSummer(job.backend.cpu, matrix, groups);
  const cellTotals = new Float64Array(matrix.rows);
  await visitBlocks(matrix, job, stage, (block, firstRow, scope) => {
    summer.add(block, firstRow, scope);
    cellTotals.set(rowSums(scope, block), firstRow);
  });
  for (let cell = 0; groups && cell < matrix.rows; cell++) if (groups.codes[cell] < 0) cellTotals[cell] = 0;
  return { cellTotals, groups: summer.sums() };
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

/** Each gene's sum of squared deviations from the means of the groups. */
export function squaresWithin(groups: readonly GeneSums[]): Float64Array {
  const within = new Float64Array(groups[0].sum.length);
  for (const { cells, sum, squares } of groups) {
    for (let gene = 0; gene < within.length; gene++) {
      const deviations = squares[gene] - (sum[gene] * sum[gene]) / cells;
      if (deviations > ROUNDING * squares[gene]) within[gene] += deviations;
    }
  }
  return within;
}
