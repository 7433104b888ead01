// Values per cell, on other cells: row i of the result is row `rows[i]`, or is missing where that is −1.
import { order } from "#compute/indices.ts";
import { type Matrix, rowOf, zeros } from "#compute/matrix.ts";
import type { Dataset } from "./dataset.ts";

const ROWS_PER_READ = 4096;

function mapEntries<A, B>(map: ReadonlyMap<string, A>, change: (value: A) => B): Map<string, B> {
  return new Map(Array.from(map, ([key, value]) => [key, change(value)]));
}

export function takeMatrixRows(matrix: Matrix, rows: Int32Array): Matrix {
  const taken = zeros(rows.length, matrix.cols);
  for (let at = 0; at < rows.length; at++) {
    if (rows[at] < 0) rowOf(taken, at).fill(Number.NaN);
    else taken.data.set(rowOf(matrix, rows[at]), at * matrix.cols);
  }
  return taken;
}

export function takeValues(values: Float32Array, rows: Int32Array): Float32Array {
  return new Float32Array(rows.length).map((_, at) => values[rows[at]] ?? Number.NaN);
}

export function takeCodes(codes: Int32Array, rows: Int32Array): Int32Array {
  return rows.map((row) => codes[row] ?? -1);
}

/** The given rows of a matrix that is only read by ranges. */
export async function readRows(
  read: (start: number, end: number) => Promise<Matrix>,
  rows: Int32Array,
  cols: number,
): Promise<Matrix> {
  const taken = zeros(rows.length, cols);
  taken.data.fill(Number.NaN);
  const places = order(rows).filter((at) => rows[at] >= 0);
  for (let start = 0, end = 0; start < places.length; start = end) {
    const first = rows[places[start]];
    while (end < places.length && rows[places[end]] < first + ROWS_PER_READ) end++;
    const block = await read(first, rows[places[end - 1]] + 1);
    for (const at of places.subarray(start, end)) taken.data.set(rowOf(block, rows[at] - first), at * cols);
  }
  return taken;
}

/** What a dataset has beside its matrix and columns, on other cells. */
export function takeObsm(
  { obsm, streamedObsm }: Dataset,
  rows: Int32Array,
): Pick<Dataset, "obsm" | "streamedObsm"> {
  return {
    obsm: mapEntries(obsm, (matrix) => takeMatrixRows(matrix, rows)),
    streamedObsm:
      streamedObsm &&
      mapEntries(streamedObsm, ({ cols, block }) => ({
        cols,
        block: (start, end) => readRows(block, rows.subarray(start, end), cols),
      })),
  };
}
