import type { Matrix } from "./matrix.ts";
import type { Scope } from "./wasm/cpu.ts";

/** Compressed sparse rows. Columns ascend within a row. Treat the arrays as read-only: views share them. */
export interface Csr {
  readonly rows: number;
  readonly cols: number;
  /** `rows + 1` positions in `columns` and `values`, from 0. */
  readonly offsets: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float32Array;
}

/** Cells × genes as row blocks, held in memory or produced on request, so no single array limits the size. */
export interface SparseMatrix {
  readonly rows: number;
  readonly cols: number;
  /** @internal The first row of each block, then `rows`. */
  readonly blockStarts: readonly number[];
  /**
   * @internal May read a file or compute on every call: visit blocks in order, in few passes.
   * @param scope - Where the block may be built, which saves copies and garbage. It then dies with the scope.
   */
  block(index: number, scope?: Scope): Csr;
}

/** A sparse operand kept on the back end's device. Declare it with `using`, which releases it. */
export interface HeldSparse extends Disposable {
  readonly kind: "sparse";
  readonly rows: number;
  readonly cols: number;
  readonly nonZeros: number;
}

/** What a counts matrix holds: linear counts, log-normalised values, or centred values with negatives. */
export type ValueKind = "counts" | "log" | "scaled";

/** Readers close a block at about this many non-zeros. */
export const BLOCK_NON_ZEROS = 1 << 21;

export function blockStartsOf(blockRows: readonly number[]): number[] {
  const starts = [0];
  for (const rows of blockRows) starts.push(starts[starts.length - 1] + rows);
  return starts;
}

export function fromBlocks(cols: number, blocks: readonly Csr[]): SparseMatrix {
  const blockStarts = blockStartsOf(blocks.map((block) => block.rows));
  return { rows: blockStarts[blocks.length], cols, blockStarts, block: (index) => blocks[index] };
}

/** Each block with the matrix row at which it starts. */
export function* blocksOf(matrix: SparseMatrix): Generator<[block: Csr, firstRow: number]> {
  for (let index = 0; index + 1 < matrix.blockStarts.length; index++) {
    yield [matrix.block(index), matrix.blockStarts[index]];
  }
}

/** Reads or computes every block once and keeps it. */
export function materialize(matrix: SparseMatrix): SparseMatrix {
  return fromBlocks(
    matrix.cols,
    Array.from(blocksOf(matrix), ([block]) => block),
  );
}

export function csrFromDense({ rows, cols, data }: Matrix): Csr {
  let nonZeros = 0;
  for (let at = 0; at < data.length; at++) if (data[at] !== 0) nonZeros++;
  const offsets = new Int32Array(rows + 1);
  const columns = new Int32Array(nonZeros);
  const values = new Float32Array(nonZeros);
  for (let row = 0, entry = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const value = data[row * cols + col];
      if (value === 0) continue;
      columns[entry] = col;
      values[entry++] = value;
    }
    offsets[row + 1] = entry;
  }
  return { rows, cols, offsets, columns, values };
}

export function sparseFromDense(matrix: Matrix): SparseMatrix {
  return fromBlocks(matrix.cols, [csrFromDense(matrix)]);
}

/** For a few rows or a few columns only: select them first. */
export function toDense(matrix: SparseMatrix): Matrix {
  const { rows, cols } = matrix;
  const data = new Float32Array(rows * cols);
  for (const [{ rows: blockRows, offsets, columns, values }, firstRow] of blocksOf(matrix)) {
    for (let row = 0; row < blockRows; row++) {
      const base = (firstRow + row) * cols;
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
        data[base + columns[entry]] = values[entry];
    }
  }
  return { rows, cols, data };
}

/** Swaps rows and columns. */
export function transposeCsr({ rows, cols, offsets, columns, values }: Csr): Csr {
  const newOffsets = new Int32Array(cols + 1);
  const nonZeros = offsets[rows];
  for (let entry = 0; entry < nonZeros; entry++) newOffsets[columns[entry] + 1]++;
  for (let col = 0; col < cols; col++) newOffsets[col + 1] += newOffsets[col];
  const next = newOffsets.slice(0, cols);
  const newColumns = new Int32Array(nonZeros);
  const newValues = new Float32Array(nonZeros);
  for (let row = 0; row < rows; row++) {
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      const at = next[columns[entry]]++;
      newColumns[at] = row;
      newValues[at] = values[entry];
    }
  }
  return { rows: cols, cols: rows, offsets: newOffsets, columns: newColumns, values: newValues };
}

/** Joins blocks into one. For matrices known to be small, or already cut down to chosen genes. */
export function toCsr(matrix: SparseMatrix): Csr {
  const blocks = Array.from(blocksOf(matrix), ([block]) => block);
  if (blocks.length === 1) return blocks[0];
  const nonZeros = blocks.reduce((sum, block) => sum + block.offsets[block.rows], 0);
  const offsets = new Int32Array(matrix.rows + 1);
  const columns = new Int32Array(nonZeros);
  const values = new Float32Array(nonZeros);
  let row = 0;
  for (const block of blocks) {
    const base = offsets[row];
    columns.set(block.columns.subarray(0, block.offsets[block.rows]), base);
    values.set(block.values.subarray(0, block.offsets[block.rows]), base);
    for (let i = 1; i <= block.rows; i++) offsets[++row] = base + block.offsets[i];
  }
  return { rows: matrix.rows, cols: matrix.cols, offsets, columns, values };
}
