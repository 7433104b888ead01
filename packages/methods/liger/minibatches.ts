// Which cells each step of online iNMF sees. It needs only their batches, so it reads no value.
import { cellsByLevel, type Factor, levelSizes } from "#compute/factor.ts";
import type { Random } from "#compute/random.ts";

/** Cells are shuffled among this many minibatches, which mixes blocks of a file that is sorted by cell type. */
const WINDOW_STEPS = 5;

/** One batch's cells in one block of the matrix. */
export interface Piece {
  readonly block: number;
  readonly code: number;
  /** Of the block. */
  readonly rows: Int32Array;
}

/** Cells of one batch: the piece of each, and its place there. */
export interface Chosen {
  readonly pieces: readonly Piece[];
  readonly places: Int32Array;
}

/** Each block's pieces. None is empty. */
export function cutIntoPieces(blockStarts: readonly number[], { levels, codes }: Factor): Piece[][] {
  return blockStarts.slice(1).map((end, block) =>
    cellsByLevel({ levels, codes: codes.subarray(blockStarts[block], end) })
      .map((rows, code) => ({ block, code, rows }))
      .filter(({ rows }) => rows.length > 0),
  );
}

/**
 * One epoch: every cell once, in `steps` minibatches that each have their share of every batch.
 * Blocks are begun in random order, when a batch runs short, so only a few are in use at a time.
 */
export function* minibatches(
  blocks: readonly (readonly Piece[])[],
  batch: Factor,
  steps: number,
  random: Random,
): Generator<Chosen[]> {
  const unbegun = Array.from(random.permutation(blocks.length), (index) => blocks[index]);
  const queues = batch.levels.map((): { piece: Piece; undealt: Int32Array }[] => []);

  function beginBlockWith(code: number): void {
    const at = unbegun.findIndex((pieces) => pieces.some((piece) => piece.code === code));
    for (const piece of unbegun.splice(at, 1)[0])
      queues[piece.code].push({ piece, undealt: random.permutation(piece.rows.length) });
  }

  function take(code: number, count: number): Chosen {
    const pieces = new Array<Piece>(count);
    const places = new Int32Array(count);
    for (let taken = 0; taken < count; ) {
      if (queues[code].length === 0) beginBlockWith(code);
      const [next] = queues[code];
      const part = next.undealt.subarray(0, count - taken);
      places.set(part, taken);
      pieces.fill(next.piece, taken, taken + part.length);
      taken += part.length;
      next.undealt = next.undealt.subarray(part.length);
      if (next.undealt.length === 0) queues[code].shift();
    }
    return { pieces, places };
  }

  const sizes = levelSizes(batch);
  for (let first = 0; first < steps; first += WINDOW_STEPS) {
    const end = Math.min(steps, first + WINDOW_STEPS);
    const windows = Array.from(sizes, (size, code) => {
      const dealtBy = (step: number) => Math.ceil((size * step) / steps) - Math.ceil((size * first) / steps);
      return { ...take(code, dealtBy(end)), dealtBy, order: random.permutation(dealtBy(end)) };
    });
    for (let step = first; step < end; step++) {
      yield windows.map(({ pieces, places, dealtBy, order }) => {
        const chosen = order.subarray(dealtBy(step), dealtBy(step + 1));
        return { pieces: Array.from(chosen, (at) => pieces[at]), places: chosen.map((at) => places[at]) };
      });
    }
  }
}
