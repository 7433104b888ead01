import type { Design } from "./design.ts";

/** The cells of one sweep, block by block. A segment is a run of one block's cells that share a group. */
export interface Schedule {
  /** Positions in the design, ascending within each block. */
  readonly rows: Int32Array;
  /** {@link SEGMENT_WORDS} numbers each: its start and end in `rows`, and its group. */
  readonly segments: number[];
  /** The first segment of each block, then their number. */
  readonly blockStarts: number[];
}

export const SEGMENT_WORDS = 3;
/** A segment is one task, and is summed in float32. */
const SEGMENT_CELLS = 256;
const FEW_CELLS = 40;
const BLOCK_SIZE_FOR_FEW = 0.2;

/** Where each block begins among the shuffled cells, then their number. The last block takes what remains. */
export function blockBounds(cells: number, blockSize: number): number[] {
  // In float32, as in the original: 0.05 must give 20 blocks.
  const share = Math.fround(cells < FEW_CELLS ? BLOCK_SIZE_FOR_FEW : blockSize);
  const size = Math.max(1, Math.floor(Math.fround(cells * share)));
  const count = Math.min(Math.ceil(Math.fround(1 / share)), Math.ceil(cells / size));
  return [...Array.from({ length: count }, (_, block) => block * size), cells];
}

/** @param shuffled - The input's cell indices, to be cut at `bounds`. */
export function scheduleOf(
  { cells, groups }: Design,
  shuffled: Int32Array,
  bounds: readonly number[],
): Schedule {
  const blockOf = new Int32Array(cells.length);
  for (let block = 0; block + 1 < bounds.length; block++) {
    for (let at = bounds[block], end = bounds[block + 1]; at < end; at++) blockOf[shuffled[at]] = block;
  }
  const rows = new Int32Array(cells.length);
  const next = Int32Array.from(bounds);
  for (let row = 0; row < cells.length; row++) rows[next[blockOf[cells[row]]]++] = row;

  const segments: number[] = [];
  const blockStarts = [0];
  for (const blockEnd of bounds.slice(1)) {
    for (let start = segments.at(-2) ?? 0, group = 0; start < blockEnd; ) {
      while (rows[start] >= groups[group].end) group++;
      const limit = Math.min(blockEnd, start + SEGMENT_CELLS);
      const groupEnd = groups[group].end;
      let end = start + 1;
      while (end < limit && rows[end] < groupEnd) end++;
      segments.push(start, end, group);
      start = end;
    }
    blockStarts.push(segments.length / SEGMENT_WORDS);
  }
  return { rows, segments, blockStarts };
}
