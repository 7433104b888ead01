import { type Matrix, rowRange } from "#compute/matrix.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import { cutSpans, SPAN_WORDS, type Span, wordsOf } from "./blocks.ts";
import type { Design } from "./design.ts";

/** A slab is one task of a product, and a segment one of a sweep. Each is summed in float32. */
const SLAB_CELLS = 512;
const SEGMENT_CELLS = 256;
/** The `wasm` kernels read rows four at a time. */
const SPARE_ROWS = 3;

/** Tables over clusters, and over dimensions where a kernel needs it, are padded to whole vectors. */
export const padded = (count: number) => Math.ceil(count / 4) * 4;

/**
 * The tables of some consecutive cells of the design. During the sweeps, a cell's memberships are its row of
 * `table` · its row of `weights` · its scale. They are not stored, as a sweep is bound by memory.
 */
export interface CellTables {
  readonly original: Held;
  readonly corrected: Held;
  /** Cells × clusters: exp(−distance / σ − shift) during the sweeps, and memberships after them. */
  readonly table: Held;
  /** Each cell's largest exponent. */
  readonly shifts: Held;
  readonly scales: Held;
  readonly weightRows: Held<Int32Array>;
  /** Segments × clusters: how strongly each cluster drew the segment's cells, and their summed memberships. */
  readonly weights: Held;
  readonly sums: Held;
  /** Each segment's part of the objective, which `wasm` finds as it goes. */
  readonly costs: Held<Float64Array>;
  /** Each is a `Span`, in words. */
  readonly slabs: Held<Int32Array>;
  /** The `Schedule` of the present sweep. */
  readonly rows: Held<Int32Array>;
  readonly segments: Held<Int32Array>;
  readonly blockStarts: Held<Int32Array>;
}

export interface Part {
  /** The position of its first cell in the design. Its spans and tables count from there. */
  readonly start: number;
  readonly spans: readonly Span[];
  readonly tables: CellTables;
}

/** Rows are in the design's order. */
export interface Embeddings {
  readonly original: Matrix;
  readonly corrected: Matrix;
}

/** Holds the cells, in as many parts as suit the workspace. */
export function holdCells(
  space: Workspace,
  { original, corrected }: Embeddings,
  { groups }: Design,
  { stride, blocks }: { stride: number; blocks: number },
): Part[] {
  return space.rowBlocks(original.rows, Math.max(stride, original.cols)).map(([start, end]) => {
    const cells = end - start;
    const withSpareRows = (cols: number) =>
      space.floats({ rows: cells + SPARE_ROWS, cols }).rowRange(0, cells);
    const hold = (matrix: Matrix) => {
      const held = withSpareRows(matrix.cols);
      space.write(held, rowRange(matrix, start, end).data);
      return held;
    };
    const spans = cutSpans(groups, start, end, SEGMENT_CELLS * blocks);
    const slabs = cutSpans(groups, start, end, SLAB_CELLS);
    const segments = Math.min(cells, spans.length * blocks);
    const tables = {
      original: hold(original),
      corrected: hold(corrected),
      table: withSpareRows(stride),
      shifts: space.floats({ rows: cells, cols: 1 }),
      scales: space.floats({ rows: cells, cols: 1 }),
      weightRows: space.ints({ rows: cells, cols: 1 }),
      weights: space.floats({ rows: segments, cols: stride }),
      sums: space.floats({ rows: segments, cols: stride }),
      costs: space.doubles({ rows: segments, cols: 1 }),
      slabs: space.ints({ rows: slabs.length, cols: SPAN_WORDS, data: wordsOf(slabs) }),
      rows: space.ints({ rows: cells, cols: 1 }),
      segments: space.ints({ rows: segments, cols: SPAN_WORDS }),
      blockStarts: space.ints({ rows: blocks + 1, cols: 1 }),
    };
    return { start, spans, tables };
  });
}
