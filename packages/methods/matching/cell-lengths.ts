import type { Factor } from "#compute/factor.ts";
import { checkpoint, type Job, type Monitor } from "#compute/job.ts";
import { blocksOf, type SparseMatrix } from "#compute/sparse.ts";

const SHORTEST = 1e-8;

/** The Euclidean length of each cell. */
export async function cellLengths(matrix: SparseMatrix, job: Job): Promise<Float64Array> {
  const lengths = new Float64Array(matrix.rows);
  for (const [{ rows, offsets, values }, firstRow] of blocksOf(matrix)) {
    await checkpoint(job, "Measuring cells", firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      let squares = 0;
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
        squares += values[entry] * values[entry];
      lengths[firstRow + row] = Math.sqrt(squares);
    }
  }
  return lengths;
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
