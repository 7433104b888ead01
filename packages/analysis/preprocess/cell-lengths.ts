import type { Factor } from "#compute/factor.ts";
import type { Job, Monitor } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { changeValues, rowSums, scaleBlock } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { visitBlocks } from "./passes.ts";

const SHORTEST = 1e-8;

const lengthsOf = (scope: Scope, block: Csr) => rowSums(scope, block, "squares").map(Math.sqrt);

/** The Euclidean length of each cell. */
export async function cellLengths(matrix: SparseMatrix, job: Job): Promise<Float64Array> {
  const lengths = new Float64Array(matrix.rows);
  await visitBlocks(matrix, job, "Measuring cells", (block, firstRow, scope) =>
    lengths.set(lengthsOf(scope, block), firstRow),
  );
  return lengths;
}

/** A view that fills in `lengths` as it is read, which saves a pass, and brings cells to unit length if asked. */
export function measuredCells(
  matrix: SparseMatrix,
  toUnit: boolean,
): { cells: SparseMatrix; lengths: Float64Array } {
  const lengths = new Float64Array(matrix.rows);
  const cells = changeValues(matrix, (block, firstRow, scope) => {
    const own = lengthsOf(scope, block);
    lengths.set(own, firstRow);
    if (toUnit) scaleBlock(scope.cpu, block, scope.doubles(unitScales(own)));
  });
  return { cells, lengths };
}

/** The factors that bring cells to unit length. An empty cell stays zero. */
export function unitScales(lengths: Float64Array): Float64Array {
  return lengths.map((length) => 1 / Math.max(length, SHORTEST));
}

/** Says in which batches there are cells of length 0. */
export function noticeEmptyCells(lengths: Float64Array, { levels, codes }: Factor, monitor: Monitor): void {
  const counts = levels.map(() => 0);
  for (const [cell, length] of lengths.entries()) if (length === 0) counts[codes[cell]]++;
  const places = counts.flatMap((count, code) => (count > 0 ? `${count} in batch "${levels[code]}"` : []));
  if (places.length === 0) return;
  monitor.notice(
    `Some cells have no counts in the genes used (${places.join(", ")}). They are kept, but their positions mean nothing.`,
  );
}
