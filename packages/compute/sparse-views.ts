// Lazy views: each recomputes a block when asked for it. Wrap one in `materialize` to keep the result.
import { positionsOf } from "./indices.ts";
import { blockStartsOf, type Csr, type SparseMatrix, transposeCsr } from "./sparse.ts";
import {
  buildBlock,
  changeValues,
  copyRows,
  intoScope,
  perRow,
  renameColumns,
  scaleBlock,
} from "./wasm/blocks.ts";
import type { Scope } from "./wasm/cpu.ts";

/** Multiplies entry (i, j) by `rowScale[i] · columnScale[j]`. */
export function scaleSparse(
  matrix: SparseMatrix,
  { rowScale, columnScale }: { rowScale?: ArrayLike<number>; columnScale?: ArrayLike<number> },
): SparseMatrix {
  return changeValues(matrix, (block, firstRow, scope) => {
    const { rows } = block;
    const own = rowScale ? perRow(scope, rowScale, firstRow, rows) : scope.doubles(rows).fill(1);
    scaleBlock(scope.cpu, block, own, columnScale && scope.doubles(columnScale));
  });
}

function isAscending(indices: ArrayLike<number>): boolean {
  for (let i = 1; i < indices.length; i++) if (indices[i] < indices[i - 1]) return false;
  return true;
}

/** Moves column j to `target[j]` of `cols` columns, or drops it where that is −1. Targets are distinct. */
export function remapColumns(matrix: SparseMatrix, target: Int32Array, cols: number): SparseMatrix {
  const keepsOrder = isAscending(target.filter((column) => column >= 0));
  const block = (index: number, given?: Scope) =>
    buildBlock(given, (scope) => {
      const renamed = renameColumns(scope, intoScope(scope, matrix.block(index, scope)), target, cols);
      return keepsOrder ? renamed : transposeCsr(transposeCsr(renamed));
    });
  return { rows: matrix.rows, cols, blockStarts: matrix.blockStarts, block };
}

/** The given distinct columns, in the given order. Ascending order is the cheapest. */
export function selectColumns(matrix: SparseMatrix, columns: ArrayLike<number>): SparseMatrix {
  return remapColumns(matrix, positionsOf(columns, matrix.cols), columns.length);
}

/** Rows of one block, in any order. */
export function takeCsrRows(source: Csr, rows: ArrayLike<number>): Csr {
  const offsets = new Int32Array(rows.length + 1);
  for (let i = 0; i < rows.length; i++) {
    offsets[i + 1] = offsets[i] + source.offsets[rows[i] + 1] - source.offsets[rows[i]];
  }
  const columns = new Int32Array(offsets[rows.length]);
  const values = new Float32Array(columns.length);
  for (let i = 0; i < rows.length; i++) {
    const start = source.offsets[rows[i]];
    const end = source.offsets[rows[i] + 1];
    columns.set(source.columns.subarray(start, end), offsets[i]);
    values.set(source.values.subarray(start, end), offsets[i]);
  }
  return { rows: rows.length, cols: source.cols, offsets, columns, values };
}

/** The given rows, which must ascend. Source blocks without a chosen row are never read. */
export function selectRows(matrix: SparseMatrix, rows: Int32Array): SparseMatrix {
  if (!isAscending(rows)) throw new RangeError("selectRows needs ascending rows");
  const parts: { source: number; rows: Int32Array }[] = [];
  for (let source = 0, start = 0; source + 1 < matrix.blockStarts.length; source++) {
    let end = start;
    while (end < rows.length && rows[end] < matrix.blockStarts[source + 1]) end++;
    if (end > start)
      parts.push({ source, rows: rows.slice(start, end).map((row) => row - matrix.blockStarts[source]) });
    start = end;
  }
  return {
    rows: rows.length,
    cols: matrix.cols,
    blockStarts: blockStartsOf(parts.map((part) => part.rows.length)),
    block: (index, given) =>
      buildBlock(given, (scope) => {
        const source = matrix.block(parts[index].source, scope);
        const { rows } = parts[index];
        return scope.owns(source.values)
          ? copyRows(scope, intoScope(scope, source), rows)
          : takeCsrRows(source, rows);
      }),
  };
}

/** The rows of one block. */
export function blockAsMatrix(matrix: SparseMatrix, index: number): SparseMatrix {
  const rows = matrix.blockStarts[index + 1] - matrix.blockStarts[index];
  return { rows, cols: matrix.cols, blockStarts: [0, rows], block: (_, scope) => matrix.block(index, scope) };
}

/** Matrices with the same columns, one below the other. */
export function stackSparse(matrices: readonly SparseMatrix[]): SparseMatrix {
  const parts = matrices.flatMap((matrix) =>
    matrix.blockStarts
      .slice(1)
      .map((end, index) => ({ matrix, index, rows: end - matrix.blockStarts[index] })),
  );
  const blockStarts = blockStartsOf(parts.map((part) => part.rows));
  return {
    rows: blockStarts[parts.length],
    cols: matrices[0]?.cols ?? 0,
    blockStarts,
    block: (index, scope) => parts[index].matrix.block(parts[index].index, scope),
  };
}
