import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Random } from "#compute/random.ts";
import { type Csr, fromBlocks, type SparseMatrix, toCsr } from "#compute/sparse.ts";
import { takeCsrRows } from "#compute/sparse-views.ts";
import { rowsByGroup } from "../nmf/groups.ts";

/** Cells are shuffled among this many minibatches, which mixes blocks of a file that is sorted by cell type. */
const WINDOW_STEPS = 5;

/** Rows of a block that have been read but not yet dealt. */
interface Waiting {
  readonly block: Csr;
  rows: Int32Array;
}

/**
 * One epoch: every cell once, in `steps` minibatches that each have their share of every batch (one matrix each).
 * Each block is read once, in random order, when a batch runs short, so only a few are held at a time.
 */
export function* minibatches(
  matrix: SparseMatrix,
  batch: Factor,
  steps: number,
  random: Random,
): Generator<Csr[]> {
  const { blockStarts } = matrix;
  const unread = Array.from(random.permutation(blockStarts.length - 1), (index) => ({
    index,
    batches: new Set(batch.codes.subarray(blockStarts[index], blockStarts[index + 1])),
  }));
  const queues = batch.levels.map((): Waiting[] => []);

  function readBlockWith(code: number): void {
    const [{ index }] = unread.splice(
      unread.findIndex(({ batches }) => batches.has(code)),
      1,
    );
    const block = matrix.block(index);
    for (const [other, rows] of rowsByGroup(block, blockStarts[index], batch).entries()) {
      if (rows.length === 0) continue;
      // A copy, so that a few waiting rows do not keep the whole block alive.
      const own = rows.length === block.rows ? block : takeCsrRows(block, rows);
      queues[other].push({ block: own, rows: random.permutation(rows.length) });
    }
  }

  function take(code: number, count: number): Csr {
    const pieces: Csr[] = [];
    for (let missing = count; missing > 0; missing -= pieces[pieces.length - 1].rows) {
      if (queues[code].length === 0) readBlockWith(code);
      const [next] = queues[code];
      pieces.push(takeCsrRows(next.block, next.rows.subarray(0, missing)));
      next.rows = next.rows.subarray(missing);
      if (next.rows.length === 0) queues[code].shift();
    }
    return toCsr(fromBlocks(matrix.cols, pieces));
  }

  const sizes = levelSizes(batch);
  for (let first = 0; first < steps; first += WINDOW_STEPS) {
    const end = Math.min(steps, first + WINDOW_STEPS);
    const windows = Array.from(sizes, (size, code) => {
      const dealtBy = (step: number) => Math.ceil((size * step) / steps) - Math.ceil((size * first) / steps);
      const cells = take(code, dealtBy(end));
      return { cells, dealtBy, order: random.permutation(cells.rows) };
    });
    for (let step = first; step < end; step++) {
      yield windows.map(({ cells, dealtBy, order }) =>
        takeCsrRows(cells, order.subarray(dealtBy(step), dealtBy(step + 1))),
      );
    }
  }
}
