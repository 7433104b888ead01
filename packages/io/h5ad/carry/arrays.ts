// Stored arrays and sparse matrices on some of their rows and columns, in their own precision, a window at a time.
import { positionsOf, range } from "#compute/indices.ts";
import { damaged } from "../../faults.ts";
import { checkStored, type StoredMatrix } from "../../tree/matrix.ts";
import { type Numbers, sizeOf, type TreeArray } from "../../tree/node.ts";
import type { SparseContent, Vectors } from "../write-sparse.ts";
import { emptyLike, isZero, moveValue, type Words } from "./words.ts";

/** For each row or column to write, the stored one, or −1 where there is none. An axis left out is taken whole. */
export interface Selection {
  readonly rows?: Int32Array;
  readonly columns?: Int32Array;
}

export type Report = (fraction: number) => Promise<void>;

const WINDOW_VALUES = 1 << 21;
const LARGEST_WINDOW = 1 << 26;

/** Splits the rows into runs whose stored values lie within one window, from the stored row `low` up to `high`. */
function* windowsOf(rows: Int32Array, startOf: (row: number) => number, values: number) {
  for (let start = 0, end = 0; start < rows.length; start = end) {
    let [low, high] = [Number.POSITIVE_INFINITY, 0];
    for (; end < rows.length; end++) {
      if (rows[end] < 0) continue;
      const [from, to] = [Math.min(low, rows[end]), Math.max(high, rows[end] + 1)];
      if (high > 0 && startOf(to) - startOf(from) > values) break;
      [low, high] = [from, to];
    }
    yield { rows: rows.subarray(start, end), low: Math.min(low, high), high, fraction: start / rows.length };
  }
}

const isRun = (rows: Int32Array, low: number) => rows.every((row, at) => row === low + at);

/** Parts of whole rows. What is not stored is 0. */
export async function* denseParts(
  array: TreeArray,
  words: Words,
  { rows = range(array.shape[0]), columns }: Selection,
  report: Report,
): AsyncGenerator<{ rows: number; values: Numbers }> {
  const stored = sizeOf(array.shape.slice(1));
  const width = columns?.length ?? stored;
  const chunkValues = Math.min(LARGEST_WINDOW, (array.chunks?.[0] ?? 1) * stored);
  for (const window of windowsOf(rows, (row) => row * stored, Math.max(WINDOW_VALUES, chunkValues))) {
    await report(window.fraction);
    const read = await words.read([[window.low, window.high]]);
    const isWhole = !columns && isRun(window.rows, window.low);
    const values = isWhole ? read : emptyLike(read, window.rows.length * width * words.width);
    for (let at = 0; !isWhole && at < window.rows.length; at++) {
      if (window.rows[at] < 0) continue;
      const from = (window.rows[at] - window.low) * stored;
      for (let column = 0; column < width; column++) {
        const source = columns ? columns[column] : column;
        if (source >= 0) moveValue(read, from + source, values, at * width + column, words.width);
      }
    }
    yield { rows: window.rows.length, values };
  }
}

function sortVectors({ rows, offsets, columns, values }: Vectors, width: number): void {
  for (let row = 0; row < rows; row++) {
    const own = columns.slice(offsets[row], offsets[row + 1]);
    const held = values.slice(offsets[row] * width, offsets[row + 1] * width);
    for (const [at, from] of range(own.length)
      .sort((a, b) => own[a] - own[b])
      .entries()) {
      columns[offsets[row] + at] = own[from];
      moveValue(held, from, values, offsets[row] + at, width);
    }
  }
}

async function* sparseParts(
  { cells, genes, rowsAre, values: data, sparse }: Required<StoredMatrix>,
  words: Words,
  selection: Selection,
  report: Report,
): AsyncGenerator<Vectors> {
  const [count, length] = rowsAre === "cells" ? [cells, genes] : [genes, cells];
  const [vectors = range(count), kept] =
    rowsAre === "cells" ? [selection.rows, selection.columns] : [selection.columns, selection.rows];
  const targets = kept ? positionsOf(kept, length) : range(length);
  const keepsOrder = targets.filter((to) => to >= 0).every((to, at, all) => at === 0 || to > all[at - 1]);
  const pointers = await sparse.pointers.numbers();
  const stored = Math.min(data.shape[0], sparse.indices.shape[0]);
  const isSound = pointers.every((start, at) => start >= (pointers[at - 1] ?? 0) && start <= stored);
  if (pointers.length !== count + 1 || !isSound)
    throw damaged(data.file, `${sparse.pointers.path} is out of order`);
  for (const window of windowsOf(vectors, (vector) => pointers[vector], WINDOW_VALUES)) {
    await report(window.fraction);
    const [first, end] = [pointers[window.low], pointers[window.high]];
    const indices = await sparse.indices.numbers([[first, end]]);
    const read = await words.read([[first, end]]);
    const offsets = new Float64Array(window.rows.length + 1);
    const [columns, values] = [new Int32Array(end - first), emptyLike(read, read.length)];
    for (let at = 0, filled = 0; at < window.rows.length; offsets[++at] = filled) {
      const vector = window.rows[at];
      if (vector < 0) continue;
      for (let entry = pointers[vector] - first, last = pointers[vector + 1] - first; entry < last; entry++) {
        const target = targets[indices[entry]];
        if (target === undefined)
          throw damaged(data.file, `${sparse.indices.path} has the index ${indices[entry]}`);
        if (target < 0) continue;
        columns[filled] = target;
        moveValue(read, entry, values, filled++, words.width);
      }
    }
    const part = { rows: window.rows.length, offsets, columns, values };
    if (!keepsOrder) sortVectors(part, words.width);
    yield part;
  }
}

/** A dense matrix without its zeros. The columns are renamed afterwards, so that absent ones take no memory. */
async function* nonZeroParts(
  array: TreeArray,
  words: Words,
  { rows: chosen, columns: kept }: Selection,
  report: Report,
) {
  const sources = kept ?? range(array.shape[1]);
  const present = range(sources.length).filter((column) => sources[column] >= 0);
  const selection = { rows: chosen, columns: kept && present.map((column) => kept[column]) };
  for await (const { rows, values } of denseParts(array, words, selection, report)) {
    const offsets = new Float64Array(rows + 1);
    const columns = new Int32Array(rows * present.length);
    for (let row = 0, from = 0, filled = 0; row < rows; offsets[++row] = filled) {
      for (let at = 0; at < present.length; at++, from++) {
        if (isZero(values, from, words.width)) continue;
        columns[filled] = present[at];
        moveValue(values, from, values, filled++, words.width);
      }
    }
    yield { rows, offsets, columns, values };
  }
}

/** CSC stays CSC, as turning it would take it all into memory. */
export function contentOfStored(
  stored: StoredMatrix,
  words: Words,
  selection: Selection,
  report: Report,
): SparseContent {
  checkStored(stored, true);
  const { cells, genes, rowsAre, values, sparse } = stored;
  return {
    format: rowsAre === "cells" ? "csr" : "csc",
    shape: [selection.rows?.length ?? cells, selection.columns?.length ?? genes],
    type: words.type,
    listOf: words.listOf,
    estimate: sizeOf(values.shape),
    parts: () =>
      sparse
        ? sparseParts({ ...stored, sparse }, words, selection, report)
        : nonZeroParts(values, words, selection, report),
  };
}
