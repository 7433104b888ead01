// Which genes an alignment shifts.

import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix, toCsr, toDense, transposeCsr } from "#compute/sparse.ts";
import { takeCsrRows } from "#compute/sparse-views.ts";
import { rankShift } from "./interpret.gen.ts";
import type { Matches } from "./matches.ts";

const GENES_PER_STEP = 64;

/** Both are alignments × genes. */
export interface Interpretation {
  /** The absolute mean difference over the alignment's matches. */
  shifts: Matrix;
  /** The share of random pairs from the two batches that differ by no more: large for a strongly shifted gene. */
  percentiles: Matrix;
}

export async function interpretAlignments(
  expression: SparseMatrix,
  batches: readonly Int32Array[],
  { pairs, alignments }: Matches,
  draws: number,
  job: Job,
): Promise<Interpretation> {
  const { rows: cells, cols: genes } = expression;
  const { cpu } = job.backend;
  const byGene = transposeCsr(toCsr(expression));
  const random = job.random.fork("interpretation");
  const shifts = zeros(alignments.length, genes);
  const percentiles = zeros(alignments.length, genes);

  for (const [row, [i, j]] of alignments.entries()) {
    using scope = cpu.scope();
    const draw = (batch: Int32Array) =>
      scope.ints(range(draws).map(() => batch[random.integer(batch.length)]));
    const { from, to } = pairs[i][j];
    const matched = [scope.ints(from), scope.ints(to), from.length] as const;
    const drawn = [draw(batches[i]), draw(batches[j]), draws] as const;
    const values = scope.scratch(GENES_PER_STEP * cells);
    const [blockShifts, counts] = [scope.doubles(GENES_PER_STEP), scope.ints(GENES_PER_STEP)];

    for (let first = 0; first < genes; first += GENES_PER_STEP) {
      await checkpoint(job, "Interpreting alignments", (row + first / genes) / alignments.length);
      const block = range(Math.min(GENES_PER_STEP, genes - first)).map((gene) => first + gene);
      values.set(toDense(fromBlocks(cells, [takeCsrRows(byGene, block)])).data);
      cpu.run(rankShift, block.length, values, cells, ...matched, ...drawn, blockShifts, counts);
      for (const [at, gene] of block.entries()) {
        shifts.data[row * genes + gene] = blockShifts[at];
        percentiles.data[row * genes + gene] = (1 + counts[at]) / (draws + 1);
      }
    }
  }
  return { shifts, percentiles };
}
