import type { Csr } from "#compute/sparse.ts";
import { damaged } from "../faults.ts";
import { type Axis, notANumber, type Place } from "./place.ts";

/** Sorts the entries from `start` to `end` by column, in place. */
function sortRow(columns: Int32Array, values: Float32Array, start: number, end: number): void {
  const length = end - start;
  // Column and position share one number, which sorts natively and far faster than a comparator.
  const keys = new Float64Array(length);
  for (let i = 0; i < length; i++) keys[i] = columns[start + i] * length + i;
  keys.sort();
  const unsorted = values.slice(start, end);
  for (let i = 0; i < length; i++) {
    const column = Math.floor(keys[i] / length);
    columns[start + i] = column;
    values[start + i] = unsorted[keys[i] - column * length];
  }
}

function isCanonicalRow({ cols, columns, values }: Csr, start: number, end: number): boolean {
  let previous = -1;
  for (let entry = start; entry < end; entry++) {
    const column = columns[entry];
    const value = values[entry];
    if (column <= previous || value === 0 || value - value !== 0) return false;
    previous = column;
  }
  return previous < cols;
}

/** Cell Ranger 3 lists each cell's genes from the last to the first. */
function reverseIfDescending({ columns, values }: Csr, start: number, end: number): void {
  for (let entry = start + 1; entry < end; entry++) if (columns[entry] >= columns[entry - 1]) return;
  columns.subarray(start, end).reverse();
  values.subarray(start, end).reverse();
}

/**
 * Makes a block valid, in place: columns ascend, repeats are summed, zeros are dropped.
 * Throws for a column out of range and for a value that is not finite.
 *
 * @param firstRow - Where the block starts in its matrix, for messages.
 */
export function canonicalBlock(block: Csr, place: Place, firstRow: number, rowsAre: Axis = "cells"): Csr {
  const { rows, cols, offsets, columns, values } = block;
  let kept = 0;
  for (let row = 0, start = 0; row < rows; row++) {
    const end = offsets[row + 1];
    if (end - start > 1) reverseIfDescending(block, start, end);
    if (isCanonicalRow(block, start, end)) {
      if (kept !== start) {
        columns.copyWithin(kept, start, end);
        values.copyWithin(kept, start, end);
      }
      kept += end - start;
    } else {
      let ascends = true;
      for (let entry = start; entry < end; entry++) {
        if (columns[entry] < 0 || columns[entry] >= cols) {
          const axis = rowsAre === "cells" ? "gene" : "cell";
          throw damaged(place.file, `its matrix refers to ${axis} ${columns[entry] + 1} of ${cols}`);
        }
        if (entry > start && columns[entry] < columns[entry - 1]) ascends = false;
      }
      if (!ascends) sortRow(columns, values, start, end);
      for (let entry = start; entry < end; ) {
        const column = columns[entry];
        let sum = 0;
        while (entry < end && columns[entry] === column) sum += values[entry++];
        if (!Number.isFinite(Math.fround(sum))) {
          const [cell, gene] = rowsAre === "cells" ? [firstRow + row, column] : [column, firstRow + row];
          throw notANumber(place, cell, gene, sum);
        }
        if (sum === 0) continue;
        columns[kept] = column;
        values[kept++] = sum;
      }
    }
    offsets[row + 1] = kept;
    start = end;
  }
  if (kept === columns.length) return block;
  return { rows, cols, offsets, columns: columns.slice(0, kept), values: values.slice(0, kept) };
}
