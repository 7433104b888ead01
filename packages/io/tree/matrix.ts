import { checkpoint, type Monitor } from "#compute/job.ts";
import {
  BLOCK_NON_ZEROS,
  type Csr,
  csrFromDense,
  fromBlocks,
  type SparseMatrix,
  transposeCsr,
} from "#compute/sparse.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { checkShape, transposeSparse } from "../matrix/build.ts";
import { canonicalBlock } from "../matrix/canonical.ts";
import { type Sliceable, storedVectors } from "../matrix/compressed.ts";
import type { Axis, Place } from "../matrix/place.ts";
import { lookOfValues, type ValueLook } from "../matrix/value-kind.ts";
import { fileNameOf, type Sample } from "../sample.ts";
import { spill, spillTransposed } from "../scratch/spill.ts";
import { isNumeric, type Numbers, type Ranges, sizeOf, type TreeArray } from "./node.ts";

/** A matrix as it lies in a tree. `rowsAre` says what its rows, or its compressed vectors, are. */
export interface StoredMatrix {
  readonly cells: number;
  readonly genes: number;
  readonly rowsAre: Axis;
  readonly values: TreeArray;
  /** Left out when `values` is dense. */
  readonly sparse?: { readonly pointers: TreeArray; readonly indices: TreeArray };
}

const PEEK_VALUES = 1 << 16;
const PEEKS = 5;
const DENSE_BLOCK_VALUES = 4 * BLOCK_NON_ZEROS;
const LARGEST_DENSE_BLOCK = 32 * BLOCK_NON_ZEROS;

/** Judges the values by a few stretches, spread from the first to the last. */
export async function lookOfStored({ values }: StoredMatrix): Promise<ValueLook> {
  const [length] = values.shape;
  const step = Math.ceil(PEEK_VALUES / Math.max(1, sizeOf(values.shape.slice(1))));
  if (length <= step * PEEKS) return lookOfValues([await values.numbers()]);
  const parts: Numbers[] = [];
  for (let peek = 0; peek < PEEKS; peek++) {
    const start = Math.floor(((length - step) * peek) / (PEEKS - 1));
    parts.push(await values.numbers([[start, start + step]]));
  }
  return lookOfValues(parts);
}

/** Blocks are made without waiting, so a format that must be awaited has each range fetched beforehand. */
function rangeReader(array: TreeArray) {
  let fetched: Numbers = new Float32Array();
  return {
    async fetch(ranges: Ranges): Promise<void> {
      if (!array.numbersNow) fetched = await array.numbers(ranges);
    },
    read: (ranges: Ranges): Numbers => array.numbersNow?.(ranges) ?? fetched,
  };
}

interface FetchedMatrix extends SparseMatrix {
  fetch(index: number): Promise<void>;
  isCheap?(): boolean;
}

function denseBlocks({ cells, genes, rowsAre, values }: StoredMatrix, place: Place): FetchedMatrix {
  const chunkCells = values.chunks?.[rowsAre === "cells" ? 0 : 1] ?? 1;
  // Whole chunks, so that none is unpacked twice.
  const unit =
    chunkCells * genes <= LARGEST_DENSE_BLOCK ? chunkCells : Math.ceil(LARGEST_DENSE_BLOCK / genes);
  const step = unit * Math.max(1, Math.floor(DENSE_BLOCK_VALUES / (unit * Math.max(1, genes))));
  const blockStarts = [...Array.from({ length: Math.ceil(cells / step) }, (_, index) => index * step), cells];
  const rangesOf = (index: number): Ranges => {
    const range = [blockStarts[index], blockStarts[index + 1]] as const;
    return rowsAre === "cells" ? [range] : [[0, genes], range];
  };
  const reader = rangeReader(values);
  const block = (index: number): Csr => {
    const rows = blockStarts[index + 1] - blockStarts[index];
    const numbers = reader.read(rangesOf(index));
    const data = numbers instanceof Float32Array ? numbers : new Float32Array(numbers);
    const csr =
      rowsAre === "cells"
        ? csrFromDense({ rows, cols: genes, data })
        : transposeCsr(csrFromDense({ rows: genes, cols: rows, data }));
    return canonicalBlock(csr, place, blockStarts[index]);
  };
  return { rows: cells, cols: genes, blockStarts, block, fetch: (index) => reader.fetch(rangesOf(index)) };
}

async function sparseBlocks(stored: StoredMatrix, place: Place): Promise<FetchedMatrix | undefined> {
  const { cells, genes, rowsAre, values, sparse } = stored;
  if (!sparse) return undefined;
  const pointers = await sparse.pointers.numbers();
  const [indexReader, valueReader] = [sparse.indices, values].map(rangeReader);
  const listOf = (array: TreeArray, reader: typeof indexReader): Sliceable => ({
    length: array.shape[0],
    slice: (start, end) => reader.read([[start, end]]),
    direct: array.direct?.(),
  });
  const matrix = storedVectors(place, {
    cells,
    genes,
    vectorsAre: rowsAre,
    pointers,
    indices: listOf(sparse.indices, indexReader),
    values: listOf(values, valueReader),
  });
  const fetch = async (index: number): Promise<void> => {
    const ranges: Ranges = [[pointers[matrix.blockStarts[index]], pointers[matrix.blockStarts[index + 1]]]];
    await indexReader.fetch(ranges);
    await valueReader.fetch(ranges);
  };
  return { ...matrix, fetch };
}

export function checkStored({ cells, genes, values, sparse }: StoredMatrix, mayBeComplex = false): void {
  checkShape(values.file, cells, genes);
  for (const array of sparse ? [values, sparse.pointers, sparse.indices] : [values]) {
    const holdsNumbers = isNumeric(array) || (mayBeComplex && array === values && array.type === "complex");
    if (holdsNumbers && array.shape.length === (sparse ? 1 : 2)) continue;
    throw damaged(array.file, `${array.path} is not ${sparse ? "a list" : "a matrix"} of numbers`);
  }
}

/**
 * Cells × genes. It stays in the file (`inFile`) where it can be read cell by cell without waiting. Otherwise a large
 * one goes to a scratch file, which `close` removes.
 */
export async function openStored(
  stored: StoredMatrix,
  { ...place }: Place,
  monitor: Monitor,
): Promise<Pick<Sample, "matrix" | "inFile" | "isCheap" | "forgetCellNames" | "close">> {
  checkStored(stored);
  const matrix = (await sparseBlocks(stored, place)) ?? denseBlocks(stored, place);
  const byGene = stored.sparse !== undefined && stored.rowsAre === "genes";
  // Reading nothing loads the codecs that `numbersNow` needs.
  for (const array of [stored.values, stored.sparse?.indices]) await array?.numbers([[0, 0]]);
  const forgetCellNames = () => void Object.assign(place, { cellNames: undefined });
  if (stored.values.numbersNow && !byGene)
    return { matrix, inFile: true, isCheap: matrix.isCheap, forgetCellNames };
  const block = async (index: number, scope?: Scope) => {
    await matrix.fetch(index);
    return matrix.block(index, scope);
  };
  const spilled = await (byGene ? spillTransposed : spill)({ ...matrix, block }, place.file, monitor);
  if (spilled) return { ...spilled, inFile: true, isCheap: () => true };
  if (stored.sparse) checkLimit(place.file, "nonZeros", stored.values.shape[0]);
  const blocks: Csr[] = [];
  const count = matrix.blockStarts.length - 1;
  for (let index = 0; index < count; index++) {
    await checkpoint(monitor, `Reading ${fileNameOf(place.file)}`, index / count);
    blocks.push(await block(index));
  }
  const loaded = fromBlocks(matrix.cols, blocks);
  return { matrix: byGene ? transposeSparse(loaded) : loaded, inFile: false };
}
