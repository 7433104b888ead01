import { type Csr, materialize, type SparseMatrix } from "#compute/sparse.ts";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { checkShape, splitIntoBlocks, transposeSparse } from "./build.ts";
import { canonicalBlock } from "./canonical.ts";
import type { Axis, Place } from "./place.ts";

/** A typed array, or anything else that yields a copy of a range of numbers. */
export interface Sliceable {
  readonly length: number;
  slice(start: number, end: number): ArrayLike<number>;
}

/** CSR or CSC. R's genes × cells dgCMatrix and 10x's HDF5 matrix both have one vector per cell. */
export interface Compressed {
  readonly cells: number;
  readonly genes: number;
  /** What `pointers` runs over. */
  readonly vectorsAre: Axis;
  readonly pointers: ArrayLike<number>;
  readonly indices: Sliceable;
  readonly values: Sliceable;
}

function checkPointers(file: string, { pointers, indices, values }: Compressed, vectors: number): void {
  if (pointers.length !== vectors + 1) {
    throw damaged(file, `its sparse matrix has ${pointers.length} pointers where ${vectors + 1} are needed`);
  }
  for (let i = 0; i <= vectors; i++) {
    if (Number.isInteger(pointers[i]) && (i === 0 ? pointers[i] === 0 : pointers[i] >= pointers[i - 1]))
      continue;
    throw damaged(file, `pointer ${i + 1} of its sparse matrix is out of order`);
  }
  if (pointers[vectors] !== indices.length || indices.length !== values.length) {
    throw damaged(
      file,
      `its sparse matrix claims ${pointers[vectors]} entries, but holds ${indices.length} indices and ${values.length} values`,
    );
  }
}

function toIndices(file: string, numbers: ArrayLike<number>): Int32Array {
  if (numbers instanceof Int32Array) return numbers;
  const indices = new Int32Array(numbers);
  for (let i = 0; i < indices.length; i++) {
    if (indices[i] !== numbers[i]) throw damaged(file, `its sparse matrix has the index ${numbers[i]}`);
  }
  return indices;
}

/** The matrix as stored, one row per vector. Each block is sliced and checked when it is asked for. */
export function storedVectors(place: Place, compressed: Compressed): SparseMatrix {
  const { cells, genes, vectorsAre, pointers, indices, values } = compressed;
  checkShape(place.file, cells, genes);
  const [rows, cols] = vectorsAre === "cells" ? [cells, genes] : [genes, cells];
  checkPointers(place.file, compressed, rows);
  const blockStarts = splitIntoBlocks(pointers);
  const block = (index: number): Csr => {
    const [start, end] = [blockStarts[index], blockStarts[index + 1]];
    checkLimit(place.file, "arrayLength", pointers[end] - pointers[start]);
    const offsets = new Int32Array(end - start + 1);
    for (let row = start; row <= end; row++) offsets[row - start] = pointers[row] - pointers[start];
    const columns = toIndices(place.file, indices.slice(pointers[start], pointers[end]));
    const stored = values.slice(pointers[start], pointers[end]);
    const floats = stored instanceof Float32Array ? stored : new Float32Array(stored);
    return canonicalBlock(
      { rows: end - start, cols, offsets, columns, values: floats },
      place,
      start,
      vectorsAre,
    );
  };
  return { rows, cols, blockStarts, block };
}

/** Cells × genes in memory. The arrays of `compressed` are neither changed nor kept. */
export function fromCompressed(place: Place, compressed: Compressed): SparseMatrix {
  checkLimit(place.file, "nonZeros", compressed.values.length);
  const stored = storedVectors(place, compressed);
  return compressed.vectorsAre === "cells" ? materialize(stored) : transposeSparse(stored);
}
