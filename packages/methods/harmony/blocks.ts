import type { Group } from "./design.ts";

/** Positions `start` up to `end` of the design, all of one group. */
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

/** A segment is a run of one block's cells that lie in one span. */
export interface Schedule {
  /** Positions in the design, block by block and ascending within each. */
  readonly rows: Int32Array;
  /** {@link SPAN_WORDS} numbers each: its start and end in `rows`, and its group. */
  readonly segments: number[];
  /** The first segment of each block, then their number. */
  readonly blockStarts: number[];
}

export const SPAN_WORDS = 3;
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

/** The groups, in spans of at most so many cells. */
export function cutSpans(groups: readonly Group[], mostCells = Number.POSITIVE_INFINITY): Span[] {
  const spans: Span[] = [];
  for (const [group, { start: first, end }] of groups.entries()) {
    for (let start = first; start < end; start += mostCells)
      spans.push({ start, end: Math.min(end, start + mostCells), group });
  }
  return spans;
}

export const wordsOf = (spans: readonly Span[]) =>
  spans.flatMap(({ start, end, group }) => [start, end, group]);

/** @param spans - Consecutive. The schedule is of their cells alone. */
export function scheduleOf({ count, blockOf }: Blocks, spans: readonly Span[]): Schedule {
  const [first, last] = [spans[0].start, spans[spans.length - 1].end];
  const bounds = new Int32Array(count + 1);
  for (let row = first; row < last; row++) bounds[blockOf[row] + 1]++;
  for (let block = 0; block < count; block++) bounds[block + 1] += bounds[block];
  const rows = new Int32Array(last - first);
  const next = bounds.slice();
  for (let row = first; row < last; row++) rows[next[blockOf[row]]++] = row;

  const segments: number[] = [];
  const blockStarts = [0];
  for (let block = 0; block < count; block++) {
    const blockEnd = bounds[block + 1];
    for (let start = bounds[block], span = 0; start < blockEnd; ) {
      while (rows[start] >= spans[span].end) span++;
      const { end: spanEnd, group } = spans[span];
      let end = Math.min(blockEnd, start + SEGMENT_CELLS);
      if (rows[end - 1] >= spanEnd) for (end = start + 1; rows[end] < spanEnd; ) end++;
      segments.push(start, end, group);
      start = end;
    }
    blockStarts.push(segments.length / SPAN_WORDS);
  }
  return { rows, segments, blockStarts };
}
