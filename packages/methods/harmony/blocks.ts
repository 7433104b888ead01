import { spansOf } from "#compute/indices.ts";
import type { Group } from "./design.ts";

/** Consecutive cells of one group. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly group: number;
}

/** The cells of one sweep, by the block in which they are reassigned. */
export interface Blocks {
  readonly count: number;
  /** For each position of the design. */
  readonly blockOf: Int32Array;
}

/** A segment is the cells of one block in one span, if there are any. */
export interface Schedule {
  /** The cells, block by block and ascending within each. */
  readonly rows: Int32Array;
  /** {@link SPAN_WORDS} numbers each: its start and end in `rows`, and its group. */
  readonly segments: Int32Array;
  /** The first segment of each block, then their number. */
  readonly blockStarts: number[];
}

export const SPAN_WORDS = 3;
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

/**
 * @param cells - The input's index of the cell at each position.
 * @param shuffled - The input's indices, to be cut at `bounds`.
 */
export function blocksOf(cells: Int32Array, shuffled: Int32Array, bounds: readonly number[]): Blocks {
  const count = bounds.length - 1;
  const ofCell = new Int32Array(cells.length);
  for (let block = 0; block < count; block++) {
    for (let at = bounds[block], end = bounds[block + 1]; at < end; at++) ofCell[shuffled[at]] = block;
  }
  const blockOf = new Int32Array(cells.length);
  for (let row = 0; row < cells.length; row++) blockOf[row] = ofCell[cells[row]];
  return { count, blockOf };
}

/** Positions `first` up to `last` of the design, in spans of at most so many cells, counted from `first`. */
export function cutSpans(groups: readonly Group[], first: number, last: number, mostCells: number): Span[] {
  return groups.flatMap((cells, group) => {
    const offset = Math.max(cells.start, first) - first;
    const length = Math.max(0, Math.min(cells.end, last) - first - offset);
    return spansOf(length, mostCells).map(([start, end]) => ({
      start: offset + start,
      end: offset + end,
      group,
    }));
  });
}

export const wordsOf = (spans: readonly Span[]) =>
  spans.flatMap(({ start, end, group }) => [start, end, group]);

/** Its arrays have the same lengths for any blocks of that count. */
export function scheduleOf({ count, blockOf }: Blocks, spans: readonly Span[]): Schedule {
  const cells = blockOf.length;
  const bounds = new Int32Array(count + 1);
  for (let row = 0; row < cells; row++) bounds[blockOf[row] + 1]++;
  for (let block = 0; block < count; block++) bounds[block + 1] += bounds[block];
  const rows = new Int32Array(cells);
  const next = bounds.slice();
  for (let row = 0; row < cells; row++) rows[next[blockOf[row]]++] = row;

  const segments = new Int32Array(SPAN_WORDS * Math.min(cells, count * spans.length));
  const blockStarts = [0];
  for (let block = 0, words = 0; block < count; block++) {
    const blockEnd = bounds[block + 1];
    for (let at = bounds[block], span = 0; at < blockEnd; ) {
      while (rows[at] >= spans[span].end) span++;
      const { end, group } = spans[span];
      segments[words++] = at;
      while (at < blockEnd && rows[at] < end) at++;
      segments[words++] = at;
      segments[words++] = group;
    }
    blockStarts.push(words / SPAN_WORDS);
  }
  return { rows, segments, blockStarts };
}
