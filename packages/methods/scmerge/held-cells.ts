import { projectRows } from "#analysis/preprocess/passes.ts";
import { type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { selectRows } from "#compute/sparse-views.ts";
import type { Expression } from "./expression.ts";

/** The log values of the cells on which factors are fitted, kept on the device. */
export interface HeldCells extends Disposable {
  /** The input's index of each row of `values`, ascending. */
  readonly cells: Int32Array;
  readonly values: Operator;
  /** The log values of all cells, held or not, times a matrix of genes × anything. */
  multiplyAll(x: Matrix): Promise<Matrix>;
}

/** About 200 MB. */
const MAX_NON_ZEROS = 2 ** 25;

/** Up to `size` random cells that are not empty, ascending. */
export function sampleCells({ batch }: Expression, size: number, job: Job): Int32Array {
  const kept = indicesWhere(batch.codes.length, (cell) => batch.codes[cell] >= 0);
  return job.random.fork("cell sample").pick(kept, size);
}

/** Holds every cell that is not empty, or a random sample with about `maxNonZeros` values. */
export async function holdCells(
  expression: Expression,
  job: Job,
  maxNonZeros = MAX_NON_ZEROS,
): Promise<HeldCells> {
  const all = await expression.logValues();
  const kept = expression.sums.reduce((count, { cells }) => count + cells, 0);
  const cells = sampleCells(expression, Math.ceil((kept * maxNonZeros) / expression.nonZeros), job);
  if (cells.length < kept) {
    job.notice(
      `As an approximation, the unwanted factors and the principal components were fitted on ${cells.length} random cells of ${kept}. All cells were then corrected and projected.`,
    );
  }
  const isWhole = cells.length === all.rows;
  const held = await job.backend.holdSparseInSteps(
    isWhole ? all : selectRows(all, cells),
    job,
    "Reading all genes",
  );
  const values = sparseOperator(job.backend, held);
  return {
    cells,
    values,
    multiplyAll: (x) => (isWhole ? values.multiply(x) : projectRows(all, x, job)),
    [Symbol.dispose]: () => held[Symbol.dispose](),
  };
}
