import type { SparseMatrix } from "#compute/sparse.ts";
import { intoScope, rowSums, transposeBlock } from "#compute/wasm/blocks.ts";
import { Cpu } from "#compute/wasm/cpu.ts";
import { BlockFile } from "./block-file.ts";
import { scratchFileFor } from "./space.ts";

/** A matrix by gene, in a scratch file: each block of cells transposed, so that a gene is a few short reads a block. */
export interface GeneIndex {
  /** Over all genes. */
  readonly cellTotals: Float64Array;
  /** The gene in every cell. Nothing if the file is gone. */
  read(gene: number): Float32Array | undefined;
}

function readGene(blocks: BlockFile, { rows, blockStarts }: SparseMatrix, gene: number) {
  const found = new Float32Array(rows);
  for (let index = 0; index < blocks.length; index++) {
    using scope = Cpu.any().scope();
    const part = blocks.read(scope, index, gene, gene + 1);
    if (!part) return undefined;
    const { columns: cells, values } = part;
    const own = found.subarray(blockStarts[index]);
    for (let entry = 0; entry < cells.length; entry++) own[cells[entry]] = values[entry];
  }
  return found;
}

/**
 * One pass over the matrix. Nothing if the matrix is small, or there is no room.
 * @param signal - Stops the work or, later, removes the index.
 * @param pause - Awaited before each block.
 */
export async function buildGeneIndex(
  matrix: SparseMatrix,
  signal: AbortSignal,
  pause: () => Promise<void>,
): Promise<GeneIndex | undefined> {
  const count = matrix.blockStarts.length - 1;
  const file = await scratchFileFor(count);
  if (!file) return undefined;
  signal.addEventListener("abort", () => file.remove());
  const blocks = new BlockFile(file);
  const cellTotals = new Float64Array(matrix.rows);
  try {
    for (let index = 0; index < count; index++) {
      await pause();
      if (signal.aborted) return undefined;
      using scope = Cpu.any().scope();
      const block = intoScope(scope, matrix.block(index, scope));
      cellTotals.set(rowSums(scope, block), matrix.blockStarts[index]);
      if (!blocks.append(scope, transposeBlock(scope, block))) return undefined;
    }
    return { cellTotals, read: (gene) => readGene(blocks, matrix, gene) };
  } finally {
    if (blocks.length < count) file.remove();
  }
}
