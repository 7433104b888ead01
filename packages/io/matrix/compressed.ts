import { BLOCK_NON_ZEROS, type Csr, type SparseMatrix } from "#compute/sparse.ts";
import { buildBlock, isCanonical } from "#compute/wasm/blocks.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { checkShape, splitIntoBlocks } from "./build.ts";
import { canonicalBlock } from "./canonical.ts";
import type { Axis, Place } from "./place.ts";

/** Reads a list in a file straight into kernel memory. */
export interface DirectList {
  /** Whether reading it again costs about as little as copying it. */
  readonly isCheap: boolean;
  /** Fills `target`, of a scope, with the numbers from `start` on. If it cannot, the list must be sliced. */
  read(cpu: Cpu, start: number, target: Int32Array | Float32Array): boolean;
}

/** A typed array, or anything else that yields a copy of a range of numbers. */
export interface Sliceable {
  readonly length: number;
  slice(start: number, end: number): ArrayLike<number>;
  readonly direct?: DirectList;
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

/** Kernel memory is never given back, so a freak block stays out of it. */
const LARGEST_DIRECT_BLOCK = 8 * BLOCK_NON_ZEROS;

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

export interface StoredVectors extends SparseMatrix {
  /** Whether the blocks read so far came so cheaply that keeping them would gain nothing. */
  isCheap(): boolean;
}

/** The matrix as stored, one row per vector. Each block is sliced and checked when it is asked for. */
export function storedVectors(place: Place, compressed: Compressed): StoredVectors {
  const { cells, genes, vectorsAre, pointers, indices, values } = compressed;
  checkShape(place.file, cells, genes);
  const [rows, cols] = vectorsAre === "cells" ? [cells, genes] : [genes, cells];
  checkPointers(place.file, compressed, rows);
  const blockStarts = splitIntoBlocks(pointers);
  // A small matrix is always worth keeping.
  let isCheap = Boolean(indices.direct?.isCheap && values.direct?.isCheap) && blockStarts.length > 2;

  const block = (index: number, given?: Scope): Csr => {
    const [start, end] = [blockStarts[index], blockStarts[index + 1]];
    const [first, count] = [pointers[start], pointers[end] - pointers[start]];
    checkLimit(place.file, "arrayLength", count);
    const offsets = new Int32Array(end - start + 1);
    for (let row = start; row <= end; row++) offsets[row - start] = pointers[row] - first;
    const shape = { rows: end - start, cols, offsets };
    const mend = (found: Csr): Csr => {
      isCheap = false;
      return canonicalBlock(found, place, start, vectorsAre);
    };
    const sliced = (): Csr => {
      const columns = toIndices(place.file, indices.slice(first, first + count));
      const stored = values.slice(first, first + count);
      return mend({
        ...shape,
        columns,
        values: stored instanceof Float32Array ? stored : new Float32Array(stored),
      });
    };
    if (!indices.direct || !values.direct || count > LARGEST_DIRECT_BLOCK) return sliced();
    return buildBlock(given, (scope) => {
      const found = {
        ...shape,
        offsets: scope.ints(offsets),
        columns: scope.scratchInts(count),
        values: scope.scratch(count),
      };
      const isRead =
        indices.direct?.read(scope.cpu, first, found.columns) &&
        values.direct?.read(scope.cpu, first, found.values);
      if (!isRead) return sliced();
      return isCanonical(scope, found) ? found : mend(found);
    });
  };
  return { rows, cols, blockStarts, block, isCheap: () => isCheap };
}
