// Zarr cannot be read without waiting, and a matrix that is stored by gene cannot be read by cell. If such a matrix
// is large, it is read once into a scratch file of blocks of cells, which then stands in for the input.
import { InputError } from "#compute/errors.ts";
import { spansOf } from "#compute/indices.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { buildBlock, intoScope, joinRows, transposeBlock } from "#compute/wasm/blocks.ts";
import { Cpu, type Scope } from "#compute/wasm/cpu.ts";
import { splitIntoBlocks } from "../matrix/build.ts";
import { fileNameOf } from "../sample.ts";
import { BlockFile } from "./block-file.ts";
import { scratchFileFor } from "./space.ts";

/** Blocks of genes that are transposed together. With fewer, each block of cells takes more reads to gather. */
const STRIP_BLOCKS = 8;

/** A matrix whose blocks may have to be waited for. */
export interface AwaitedMatrix extends Omit<SparseMatrix, "block"> {
  block(index: number, scope?: Scope): Csr | Promise<Csr>;
}

export interface Spilled {
  readonly matrix: SparseMatrix;
  close(): void;
}

/** Fills a new scratch file. Nothing if the matrix is small or the room runs out. */
async function writeBlocks(
  { blockStarts }: AwaitedMatrix,
  count: number,
  blockAt: (index: number, scope: Scope) => Promise<Csr>,
  report: (fraction: number) => Promise<void>,
) {
  const file = await scratchFileFor(blockStarts.length - 1, true);
  if (!file) return undefined;
  const blocks = new BlockFile(file);
  try {
    for (let index = 0; index < count; index++) {
      await report(index / count);
      using scope = Cpu.any().scope();
      if (!blocks.append(scope, await blockAt(index, scope))) return undefined;
    }
    return { blocks, close: () => file.remove() };
  } finally {
    if (blocks.length < count) file.remove();
  }
}

function lostCopy(file: string): never {
  throw new InputError({
    code: "file-changed",
    message: `The working copy of ${file} is gone: it was closed, or the storage was cleared.`,
    hint: "Open the file again.",
  });
}

/** The matrix as it is, in a scratch file. Nothing if it is small or there is no room. */
export async function spill(
  given: AwaitedMatrix,
  file: string,
  monitor: Monitor,
): Promise<Spilled | undefined> {
  const { rows, cols, blockStarts } = given;
  const written = await writeBlocks(
    given,
    blockStarts.length - 1,
    async (index, scope) => intoScope(scope, await given.block(index, scope)),
    (fraction) => checkpoint(monitor, `Reading ${fileNameOf(file)}`, fraction),
  );
  if (!written) return undefined;
  const block: SparseMatrix["block"] = (index, scope) =>
    buildBlock(scope, (own) => written.blocks.read(own, index) ?? lostCopy(file));
  return { matrix: { rows, cols, blockStarts, block }, close: written.close };
}

/** All cells, on the genes of some consecutive blocks. */
async function stripOf(byGene: AwaitedMatrix, [first, end]: [number, number], scope: Scope): Promise<Csr> {
  const parts: Csr[] = [];
  for (let index = first; index < end; index++)
    parts.push(intoScope(scope, await byGene.block(index, scope)));
  const partOf = parts.flatMap((part) => new Array<Csr>(part.rows).fill(part));
  const rows = Int32Array.from(parts.flatMap((part) => Array.from({ length: part.rows }, (_, row) => row)));
  const joined = joinRows(scope, byGene.cols, rows, (at) => partOf[at]);
  // Empty rows for the genes before these, so that each gene keeps its number.
  const offsets = scope.ints(byGene.blockStarts[end] + 1);
  offsets.set(joined.offsets, byGene.blockStarts[first]);
  return transposeBlock(scope, { ...joined, rows: offsets.length - 1, offsets });
}

/** The same rows of several strips, side by side. */
function joinStrips(scope: Scope, strips: readonly Csr[], cols: number): Csr {
  const [{ rows }] = strips;
  const pieces = new Int32Array(rows * strips.length).map((_, piece) => piece / strips.length);
  const joined = joinRows(scope, cols, pieces, (piece) => strips[piece % strips.length]);
  const offsets = scope.ints(rows + 1);
  for (let row = 1; row <= rows; row++) offsets[row] = joined.offsets[row * strips.length];
  return { ...joined, rows, offsets };
}

/** As {@link spill}, with rows and columns swapped. Memory holds one strip of genes at a time. */
export async function spillTransposed(
  byGene: AwaitedMatrix,
  file: string,
  monitor: Monitor,
  stripBlocks = STRIP_BLOCKS,
): Promise<Spilled | undefined> {
  const spans = spansOf(byGene.blockStarts.length - 1, stripBlocks);
  const pointers = new Float64Array(byGene.cols + 1);
  const stripAt = async (index: number, scope: Scope) => {
    const strip = await stripOf(byGene, spans[index], scope);
    for (let cell = 0; cell < pointers.length; cell++) pointers[cell] += strip.offsets[cell];
    return strip;
  };
  const report = (fraction: number) => checkpoint(monitor, `Sorting ${fileNameOf(file)} by cell`, fraction);
  const strips = await writeBlocks(byGene, spans.length, stripAt, report);
  if (!strips) return undefined;
  const blockStarts = splitIntoBlocks(pointers);
  const gather = (index: number, scope: Scope) => {
    const [start, end] = [blockStarts[index], blockStarts[index + 1]];
    const parts = spans.map((_, strip) => strips.blocks.read(scope, strip, start, end) ?? lostCopy(file));
    return joinStrips(scope, parts, byGene.rows);
  };
  const block: SparseMatrix["block"] = (index, scope) => buildBlock(scope, (own) => gather(index, own));
  const matrix = { rows: byGene.cols, cols: byGene.rows, blockStarts, block };
  // Gathering is slow, so it is done only once if there is room for a second copy.
  const gathered = await spill(matrix, file, monitor).catch((error) => {
    strips.close();
    throw error;
  });
  if (gathered) strips.close();
  return gathered ?? { matrix, close: strips.close };
}
