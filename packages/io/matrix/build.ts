// Every reader makes its matrix here, so all give the same thing: blocks of cells × genes whose columns
// ascend, with repeats summed, zeros dropped, and no value that is not finite.
import { BLOCK_NON_ZEROS, blocksOf, type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { canonicalBlock } from "./canonical.ts";
import type { Axis, Place } from "./place.ts";

/** The first row of each block of about `BLOCK_NON_ZEROS` entries, then the number of rows. */
export function splitIntoBlocks(pointers: ArrayLike<number>): number[] {
  const rows = pointers.length - 1;
  const starts = [0];
  for (let row = 1, start = 0; row <= rows; row++) {
    if (row < rows && pointers[row] - pointers[start] < BLOCK_NON_ZEROS) continue;
    starts.push(row);
    start = row;
  }
  return starts;
}

/** Entries in any order. A row's entries keep the order in which they are visited. */
interface EntryRun {
  readonly length: number;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float32Array;
}

/** Empty blocks for rows of known sizes, and where the next entry of each row goes. */
function allocateBlocks(sizes: Int32Array, cols: number) {
  const pointers = new Float64Array(sizes.length + 1);
  for (let row = 0; row < sizes.length; row++) pointers[row + 1] = pointers[row] + sizes[row];
  const starts = splitIntoBlocks(pointers);
  const blockOf = new Int32Array(sizes.length);
  const next = new Int32Array(sizes.length);
  const blocks = starts.slice(1).map((end, index): Csr => {
    const start = starts[index];
    const offsets = Int32Array.from(pointers.subarray(start, end + 1), (at) => at - pointers[start]);
    blockOf.fill(index, start, end);
    next.set(offsets.subarray(0, end - start), start);
    const size = offsets[end - start];
    return {
      rows: end - start,
      cols,
      offsets,
      columns: new Int32Array(size),
      values: new Float32Array(size),
    };
  });
  return { blocks, starts, blockOf, next };
}

function countColumns({ rows, offsets, columns }: Csr, sizes: Int32Array): void {
  for (let entry = 0, end = offsets[rows]; entry < end; entry++) sizes[columns[entry]]++;
}

/** Moves each row's entries from its cursor up to `endColumn` to where `next` says that their column goes on. */
function moveColumns(
  source: Csr,
  firstRow: number,
  cursors: Int32Array,
  endColumn: number,
  target: Csr,
  next: Int32Array,
): void {
  const { rows, offsets, columns, values } = source;
  const { columns: newColumns, values: newValues } = target;
  for (let row = 0; row < rows; row++) {
    let entry = cursors[row];
    for (const end = offsets[row + 1]; entry < end && columns[entry] < endColumn; entry++) {
      const at = next[columns[entry]]++;
      newColumns[at] = firstRow + row;
      newValues[at] = values[entry];
    }
    cursors[row] = entry;
  }
}

/** Swaps rows and columns into memory, in two passes over `matrix`. */
export function transposeSparse(matrix: SparseMatrix): SparseMatrix {
  const sizes = new Int32Array(matrix.cols);
  for (const [block] of blocksOf(matrix)) countColumns(block, sizes);
  const { blocks, starts, next } = allocateBlocks(sizes, matrix.rows);
  for (const [source, firstRow] of blocksOf(matrix)) {
    // One target at a time, so that the places being written stay in the cache.
    const cursors = source.offsets.slice();
    for (const [index, target] of blocks.entries())
      moveColumns(source, firstRow, cursors, starts[index + 1], target, next);
  }
  return fromBlocks(matrix.rows, blocks);
}

/** Memory that is never written to costs nothing, so large steps only save copies. */
const GROWTH = 8;

/** Collects a matrix row by row. Rows that are genes are turned into columns at the end. */
export class RowBuilder {
  private readonly blocks: Csr[] = [];
  private offsets = [0];
  private columns = new Int32Array(1024);
  private values = new Float32Array(1024);
  private size = 0;
  private closedRows = 0;
  private closedSize = 0;

  constructor(
    private readonly place: Place,
    private readonly cols: number,
    private readonly rowsAre: Axis = "cells",
  ) {}

  /** Adds an entry to the current row, in any order. */
  add(column: number, value: number): void {
    if (value === 0) return;
    if (this.size === this.columns.length) this.grow();
    this.columns[this.size] = column;
    this.values[this.size++] = value;
  }

  /** Adds entries of which none is 0. */
  addAll(columns: Int32Array, values: Float32Array | Float64Array): void {
    while (this.size + columns.length > this.columns.length) this.grow();
    this.columns.set(columns, this.size);
    this.values.set(values, this.size);
    this.size += columns.length;
  }

  endRow(): void {
    this.offsets.push(this.size);
    if (this.size >= BLOCK_NON_ZEROS) this.closeBlock();
  }

  addDenseRow(values: ArrayLike<number>): void {
    for (let column = 0; column < this.cols; column++) this.add(column, values[column]);
    this.endRow();
  }

  /** Cells × genes. */
  finish(): SparseMatrix {
    if (this.offsets.length > 1) this.closeBlock();
    const matrix = fromBlocks(this.cols, this.blocks);
    return this.rowsAre === "cells" ? matrix : transposeSparse(matrix);
  }

  private grow(): void {
    const { columns, values } = this;
    this.columns = new Int32Array(columns.length * GROWTH);
    this.values = new Float32Array(values.length * GROWTH);
    this.columns.set(columns);
    this.values.set(values);
  }

  private closeBlock(): void {
    const block = {
      rows: this.offsets.length - 1,
      cols: this.cols,
      offsets: Int32Array.from(this.offsets),
      columns: this.columns.slice(0, this.size),
      values: this.values.slice(0, this.size),
    };
    this.blocks.push(canonicalBlock(block, this.place, this.closedRows, this.rowsAre));
    this.closedRows += block.rows;
    this.closedSize += this.size;
    checkLimit(this.place.file, "nonZeros", this.closedSize);
    this.offsets = [0];
    this.size = 0;
  }
}

const LONGEST_RUN = 1 << 20;

function emptyRun(length: number): EntryRun {
  return {
    length,
    rows: new Int32Array(length),
    columns: new Int32Array(length),
    values: new Float32Array(length),
  };
}

/** Collects (cell, gene, value) entries in any order. The shape need not be known until the end. */
export class TripletBuilder {
  private readonly runs: EntryRun[] = [];
  private run = emptyRun(1024);
  private filled = 0;
  private size = 0;

  constructor(private readonly place: Place) {}

  /** Indices count from 0. */
  add(cell: number, gene: number, value: number): void {
    if (this.filled === this.run.length) {
      this.runs.push(this.run);
      this.size += this.filled;
      checkLimit(this.place.file, "nonZeros", this.size);
      this.run = emptyRun(Math.min(LONGEST_RUN, this.size));
      this.filled = 0;
    }
    this.run.rows[this.filled] = cell;
    this.run.columns[this.filled] = gene;
    this.run.values[this.filled++] = value;
  }

  finish(cells: number, genes: number): SparseMatrix {
    checkShape(this.place.file, cells, genes);
    const runs = [...this.runs.splice(0), { ...this.run, length: this.filled }];
    const sizes = new Int32Array(cells);
    for (const { length, rows } of runs) {
      for (let entry = 0; entry < length; entry++) {
        if (rows[entry] < 0 || rows[entry] >= cells) {
          throw damaged(this.place.file, `its matrix refers to cell ${rows[entry] + 1} of ${cells}`);
        }
        sizes[rows[entry]]++;
      }
    }
    const { blocks, starts, blockOf, next } = allocateBlocks(sizes, genes);
    for (let run = runs.shift(); run; run = runs.shift()) {
      const { length, rows, columns, values } = run;
      for (let entry = 0; entry < length; entry++) {
        const target = blocks[blockOf[rows[entry]]];
        const at = next[rows[entry]]++;
        target.columns[at] = columns[entry];
        target.values[at] = values[entry];
      }
    }
    return fromBlocks(
      genes,
      blocks.map((block, index) => canonicalBlock(block, this.place, starts[index])),
    );
  }
}

export function checkShape(file: string, cells: number, genes: number): void {
  if (![cells, genes].every((count) => Number.isInteger(count) && count >= 0)) {
    throw damaged(file, `its matrix claims ${cells} cells and ${genes} genes`);
  }
  checkLimit(file, "cells", cells);
  checkLimit(file, "genes", genes);
}
