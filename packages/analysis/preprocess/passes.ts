import type { Factor } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import { type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { blockAsMatrix, selectRows } from "#compute/sparse-views.ts";
import { intoScope } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";

/** One pass over the matrix. Each block lies in a scope of its own, and is the visitor's to change. */
export async function visitBlocks(
  matrix: SparseMatrix,
  job: Job,
  stage: string,
  visit: (block: Csr, firstRow: number, scope: Scope) => void | Promise<void>,
): Promise<void> {
  for (const [index, firstRow] of matrix.blockStarts.slice(0, -1).entries()) {
    await checkpoint(job, stage, firstRow / matrix.rows);
    using scope = job.backend.cpu.scope();
    await visit(intoScope(scope, matrix.block(index, scope)), firstRow, scope);
  }
}

/** For `cpu.run(kernel, ...overGenes(…), …)`. Without `groups`, every cell is in group 0. */
export function overGenes(scope: Scope, block: Csr, firstRow: number, groups: Factor | undefined) {
  const { rows, cols, offsets, columns, values } = block;
  const { threads } = scope.cpu;
  const codes = scope.ints(groups?.codes.subarray(firstRow, firstRow + rows) ?? rows);
  return [threads, threads, rows, cols, offsets, columns, values, codes] as const;
}

/** matrix · x in one pass, holding a block at a time. */
export async function projectRows(matrix: SparseMatrix, x: Matrix, job: Job): Promise<Matrix> {
  const { backend } = job;
  const product = zeros(matrix.rows, x.cols);
  using heldX = backend.hold(x);
  for (const [index, firstRow] of matrix.blockStarts.slice(0, -1).entries()) {
    await checkpoint(job, "Projecting all cells", firstRow / matrix.rows);
    using held = backend.holdSparse(blockAsMatrix(matrix, index));
    product.data.set((await backend.multiplySparse(held, heldX)).data, firstRow * x.cols);
  }
  return product;
}

/** The given rows, which ascend, read once and kept in memory. */
export async function readRows(matrix: SparseMatrix, rows: Int32Array, job: Job): Promise<SparseMatrix> {
  const blocks: Csr[] = [];
  await visitBlocks(selectRows(matrix, rows), job, "Reading a sample of the cells", (block) => {
    const { offsets, columns, values } = block;
    const size = offsets[block.rows];
    blocks.push({
      ...block,
      offsets: offsets.slice(),
      columns: columns.slice(0, size),
      values: values.slice(0, size),
    });
  });
  return fromBlocks(matrix.cols, blocks);
}
