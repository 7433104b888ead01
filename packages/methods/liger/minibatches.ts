import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Random } from "#compute/random.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { copyRows, intoScope, joinRows } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { Cpu } from "#compute/wasm/cpu.ts";
import { rowsByGroup } from "../common/group-rows.ts";

/** Cells are shuffled among this many minibatches, which mixes blocks of a file that is sorted by cell type. */
const WINDOW_STEPS = 5;

/** One batch's rows of a block, and those of them that are not yet dealt. */
interface Waiting {
  readonly block: Csr;
  readonly scope: Scope;
  rows: Int32Array;
}

/**
 * One epoch: every cell once, in `steps` minibatches that each have their share of every batch (one matrix each).
 * Each block is read once, in random order, when a batch runs short, so only a few are held at a time.
 * A minibatch lies in kernel memory, and lasts until the next is asked for.
 */
export function* minibatches(
  matrix: SparseMatrix,
  batch: Factor,
  steps: number,
  random: Random,
  cpu = Cpu.any(),
): Generator<Csr[]> {
  const { blockStarts } = matrix;
  const unread = Array.from(random.permutation(blockStarts.length - 1), (index) => ({
    index,
    batches: new Set(batch.codes.subarray(blockStarts[index], blockStarts[index + 1])),
  }));
  const queues = batch.levels.map((): Waiting[] => []);
  /** Emptied, but still needed by the current window. */
  const spent: Waiting[] = [];

  function readBlockWith(code: number): void {
    const [{ index }] = unread.splice(
      unread.findIndex(({ batches }) => batches.has(code)),
      1,
    );
    using reading = cpu.scope();
    const block = intoScope(reading, matrix.block(index, reading));
    for (const [other, rows] of rowsByGroup(block, blockStarts[index], batch).entries()) {
      if (rows.length === 0) continue;
      const scope = cpu.scope();
      queues[other].push({
        block: copyRows(scope, block, rows),
        scope,
        rows: random.permutation(rows.length),
      });
    }
  }

  /** The batch's next cells: the block of each, and its row there. */
  function take(code: number, count: number) {
    const blocks = new Array<Csr>(count);
    const rows = new Int32Array(count);
    for (let taken = 0; taken < count; ) {
      if (queues[code].length === 0) readBlockWith(code);
      const [next] = queues[code];
      const part = next.rows.subarray(0, count - taken);
      rows.set(part, taken);
      blocks.fill(next.block, taken, taken + part.length);
      taken += part.length;
      next.rows = next.rows.subarray(part.length);
      if (next.rows.length === 0) spent.push(...queues[code].splice(0, 1));
    }
    return { blocks, rows };
  }

  const sizes = levelSizes(batch);
  try {
    for (let first = 0; first < steps; first += WINDOW_STEPS) {
      const end = Math.min(steps, first + WINDOW_STEPS);
      const windows = Array.from(sizes, (size, code) => {
        const dealtBy = (step: number) =>
          Math.ceil((size * step) / steps) - Math.ceil((size * first) / steps);
        return { ...take(code, dealtBy(end)), dealtBy, order: random.permutation(dealtBy(end)) };
      });
      for (let step = first; step < end; step++) {
        using scope = cpu.scope();
        yield windows.map(({ blocks, rows, dealtBy, order }) => {
          const chosen = order.subarray(dealtBy(step), dealtBy(step + 1));
          return joinRows(
            scope,
            matrix.cols,
            chosen.map((at) => rows[at]),
            (i) => blocks[chosen[i]],
          );
        });
      }
      for (const { scope } of spent.splice(0)) scope[Symbol.dispose]();
    }
  } finally {
    for (const { scope } of [...spent, ...queues.flat()]) scope[Symbol.dispose]();
  }
}
