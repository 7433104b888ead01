// Blocks of a sparse matrix in kernel memory. A chain of views hands one scope down to the reader, which fills
// it, and each view then changes the block in place.
import type { Csr, SparseMatrix } from "../sparse.ts";
import {
  dropColumns,
  gatherKept,
  gatherRows,
  listByColumn,
  measureRows,
  scaleEntries,
  screenRows,
  screenValues,
} from "./blocks.gen.ts";
import type { Scope } from "./cpu.ts";
import { Cpu } from "./cpu.ts";

/** The arguments with which a kernel over a block's rows begins. */
type RowArguments = [
  tasks: number,
  rows: number,
  offsets: Int32Array,
  columns: Int32Array,
  values: Float32Array,
];

const TASK_NON_ZEROS = 1 << 16;
/** Each of them searches every row for its columns. */
const MOST_COLUMN_TASKS = 8;

export const tasksFor = (nonZeros: number) => Math.max(1, Math.ceil(nonZeros / TASK_NON_ZEROS));

/** For `cpu.run(kernel, ...overRows(block), …)`. The block is in kernel memory. */
export function overRows({ rows, offsets, columns, values }: Csr): [tasks: number, ...RowArguments] {
  const tasks = tasksFor(offsets[rows]);
  return [tasks, tasks, rows, offsets, columns, values];
}

/** The block in arrays of this scope, which the caller may change. Only what lies elsewhere is copied. */
export function intoScope(scope: Scope, { rows, cols, offsets, columns, values }: Csr): Csr {
  return {
    rows,
    cols,
    offsets: scope.owns(offsets) ? offsets : scope.ints(offsets),
    columns: scope.owns(columns) ? columns : scope.ints(columns),
    values: scope.owns(values) ? values : scope.floats(values),
  };
}

/** Builds a block in the caller's scope. Without one, it is built in a scope of its own and copied out. */
export function buildBlock(scope: Scope | undefined, build: (scope: Scope) => Csr, cpu?: Cpu): Csr {
  if (scope) return build(scope);
  using own = (cpu ?? Cpu.any()).scope();
  const { rows, cols, offsets, columns, values } = build(own);
  return {
    rows,
    cols,
    offsets: own.owns(offsets) ? offsets.slice() : offsets,
    columns: own.owns(columns) ? columns.slice() : columns,
    values: own.owns(values) ? values.slice() : values,
  };
}

/** Like `blocksOf`, but each block lasts only until the next, so that a pass over a file leaves no garbage. */
export function* lentBlocks(matrix: SparseMatrix): Generator<[block: Csr, firstRow: number]> {
  for (const [index, firstRow] of matrix.blockStarts.slice(0, -1).entries()) {
    using scope = Cpu.any().scope();
    yield [matrix.block(index, scope), firstRow];
  }
}

/** A lazy view whose values `change` rewrites in place, with the block in kernel memory. */
export function changeValues(
  matrix: SparseMatrix,
  change: (block: Csr, firstRow: number, scope: Scope) => void,
): SparseMatrix {
  const { rows, cols, blockStarts } = matrix;
  const block = (index: number, given?: Scope) =>
    buildBlock(given, (scope) => {
      const source = matrix.block(index, scope);
      const own = intoScope(scope, source);
      change(own, blockStarts[index], scope);
      // Without a scope, a pattern that is already on the host is shared, not copied out.
      return given ? own : { ...source, values: own.values };
    });
  return { rows, cols, blockStarts, block };
}

/** The numbers that belong to the block's rows, in kernel memory. */
export function perRow(
  scope: Scope,
  numbers: ArrayLike<number>,
  firstRow: number,
  rows: number,
): Float64Array {
  const own = scope.doubles(rows);
  for (let row = 0; row < rows; row++) own[row] = numbers[firstRow + row];
  return own;
}

/** Multiplies each entry by its row's scale and, if given, its column's. All are in kernel memory. */
export function scaleBlock(cpu: Cpu, block: Csr, rowScale: Float64Array, columnScale?: Float64Array): void {
  cpu.run(scaleEntries, ...overRows(block), rowScale, columnScale !== undefined, columnScale ?? rowScale);
}

/** Each row's sum, or the sum of its squares. The block and the result are in the scope. */
export function rowSums(scope: Scope, block: Csr, of: "values" | "squares" = "values"): Float64Array {
  const sums = scope.doubles(block.rows);
  scope.cpu.run(measureRows, ...overRows(block), of === "squares", sums);
  return sums;
}

/** Renames the columns of a block of the scope, which is used up, and drops those whose target is −1. */
export function renameColumns(scope: Scope, block: Csr, targets: Int32Array, cols: number): Csr {
  const { rows } = block;
  const offsets = scope.ints(rows + 1);
  scope.cpu.run(dropColumns, ...overRows(block), scope.ints(targets), offsets.subarray(1));
  for (let row = 0; row < rows; row++) offsets[row + 1] += offsets[row];
  const columns = scope.scratchInts(offsets[rows]);
  const values = scope.scratch(offsets[rows]);
  scope.cpu.run(gatherKept, ...overRows(block), offsets, columns, values);
  return { rows, cols, offsets, columns, values };
}

/** Row `rows[i]` of block `sourceOf(i)`, for each i, in new arrays of the scope. The blocks are in kernel memory. */
export function joinRows(scope: Scope, cols: number, rows: Int32Array, sourceOf: (i: number) => Csr): Csr {
  const offsets = scope.ints(rows.length + 1);
  const addresses = scope.scratchInts(2 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    const source = sourceOf(i);
    const start = source.offsets[rows[i]];
    offsets[i + 1] = offsets[i] + source.offsets[rows[i] + 1] - start;
    addresses[2 * i] = source.columns.byteOffset + 4 * start;
    addresses[2 * i + 1] = source.values.byteOffset + 4 * start;
  }
  const columns = scope.scratchInts(offsets[rows.length]);
  const block = { rows: rows.length, cols, offsets, columns, values: scope.scratch(columns.length) };
  scope.cpu.run(gatherRows, ...overRows(block), addresses);
  return block;
}

/** Rows of a block in kernel memory, in any order, in new arrays of the scope. */
export function copyRows(scope: Scope, source: Csr, rows: Int32Array): Csr {
  return joinRows(scope, source.cols, rows, () => source);
}

/** Swaps the rows and columns of a block in kernel memory, in new arrays of the scope. */
export function transposeBlock(scope: Scope, block: Csr): Csr {
  const { rows, cols } = block;
  const offsets = scope.ints(cols + 1);
  const columns = scope.scratchInts(block.offsets[rows]);
  const values = scope.scratch(columns.length);
  const tasks = Math.min(tasksFor(columns.length), MOST_COLUMN_TASKS);
  const given = [tasks, tasks, rows, block.offsets, block.columns, block.values, cols] as const;
  scope.cpu.run(listByColumn, ...given, offsets.subarray(1), false, columns, values);
  for (let col = 0; col < cols; col++) offsets[col + 1] += offsets[col];
  scope.cpu.run(listByColumn, ...given, scope.ints(offsets), true, columns, values);
  return { rows: cols, cols: rows, offsets, columns, values };
}

/** Whether the columns of a block of the scope ascend within their range, and its values are finite and not 0. */
export function isCanonical(scope: Scope, block: Csr): boolean {
  const faulty = scope.ints(1);
  scope.cpu.run(screenRows, ...overRows(block), block.cols, faulty);
  return faulty[0] === 0;
}

/** The first value that is not finite, or is negative if those are refused; −1 if there is none. */
export function firstRefused(values: Float32Array, negatives: "refuse" | "allow", cpu = Cpu.any()): number {
  const lowest = negatives === "refuse" ? 0 : -Number.MAX_VALUE;
  using scope = cpu.scope();
  const suspect = scope.ints(1);
  const tasks = tasksFor(values.length);
  cpu.run(screenValues, tasks, tasks, values.length, scope.input(values), negatives === "refuse", suspect);
  return suspect[0] === 0 ? -1 : values.findIndex((value) => !(value >= lowest && value <= Number.MAX_VALUE));
}
