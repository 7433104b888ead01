import { sparseOperator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import type { Job } from "#compute/job.ts";
import { copyMatrix } from "#compute/matrix.ts";
import { type SparseMatrix, toDense } from "#compute/sparse.ts";
import { denseExpression, shiftedExpression } from "../common/corrected.ts";
import type { CorrectedExpression } from "../method.ts";
import type { Copy } from "./correction.ts";

export const PROJECTED_DIMS = 50;
/** Any basis near the leading components serves as well as they do. */
const TOLERANCE = 1e-2;

/** Values that a correction moves in place. */
export interface WorkingCopy extends Copy {
  /** The genes' values, once the cells have moved. */
  expression(): CorrectedExpression;
}

/** One column per gene. */
export function denseCopy(genes: Int32Array, matrix: SparseMatrix, judging?: Int32Array): WorkingCopy {
  const values = toDense(matrix);
  return { values, judging, expression: () => denseExpression(genes, values) };
}

/** One column per leading component. They are not centred, so they keep inner products as well as distances. */
export async function projectedCopy(genes: Int32Array, base: SparseMatrix, job: Job): Promise<WorkingCopy> {
  const { backend } = job;
  using held = await backend.holdSparseInSteps(base, job, "Reading the chosen genes");
  const count = Math.min(PROJECTED_DIMS, base.rows, base.cols);
  const svd = await truncatedSvd(sparseOperator(backend, held), count, job, {
    tolerance: TOLERANCE,
    stage: "Finding components",
  });
  const before = scoresOf(svd);
  const values = copyMatrix(before);
  const loadings = svd.v;
  return {
    values,
    expression: () => shiftedExpression(genes, { base, loadings, before, after: values }, backend),
  };
}
