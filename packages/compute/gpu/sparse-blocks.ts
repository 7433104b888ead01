import { type Csr, fromBlocks, toCsr, transposeCsr } from "../sparse.ts";
import type { SparseBlock, Workspace } from "../workspace/workspace.ts";

/** On a device, for the rows or for their transpose: an index and a value. */
export const BYTES_PER_NON_ZERO = 8;

function rowsOf({ cols, offsets, columns, values }: Csr, start: number, end: number): Csr {
  const [first, beyond] = [offsets[start], offsets[end]];
  return {
    rows: end - start,
    cols,
    offsets: offsets.slice(start, end + 1).map((offset) => offset - first),
    columns: columns.subarray(first, beyond),
    values: values.subarray(first, beyond),
  };
}

/**
 * Uploads the rows in blocks of at most so many non-zeros, or of one row.
 * A device cannot add floats atomically, so a product with the transpose needs each block `transposed`.
 */
export function uploadSparse(
  arrays: Pick<Workspace, "ints" | "floats">,
  sources: Iterable<Csr>,
  mostNonZeros: number,
  transposed: boolean,
): SparseBlock[] {
  const blocks: SparseBlock[] = [];
  const pieces: Csr[] = [];
  let nonZeros = 0;
  const closeBlock = () => {
    const block = toCsr(fromBlocks(pieces[0].cols, pieces.splice(0)));
    const { offsets, columns, values } = transposed ? transposeCsr(block) : block;
    const start = blocks.at(-1)?.end ?? 0;
    blocks.push({
      start,
      end: start + block.rows,
      offsets: arrays.ints(offsets),
      indices: arrays.ints(columns),
      values: arrays.floats(values),
    });
    nonZeros = 0;
  };
  for (const source of sources) {
    let first = 0;
    for (let row = 0; row < source.rows; row++) {
      const length = source.offsets[row + 1] - source.offsets[row];
      if (nonZeros > 0 && nonZeros + length > mostNonZeros) {
        pieces.push(rowsOf(source, first, row));
        first = row;
        closeBlock();
      }
      nonZeros += length;
    }
    pieces.push(rowsOf(source, first, source.rows));
  }
  if (pieces.length > 0) closeBlock();
  return blocks;
}
