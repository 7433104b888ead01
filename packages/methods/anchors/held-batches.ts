// Each batch's values, ready for products.

import { scaleGenes } from "#analysis/preprocess/scaling.ts";
import { momentsOf, sumMatrix } from "#analysis/preprocess/sums.ts";
import { centered, type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import type { HeldSparse } from "#compute/backend.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { materialize, type SparseMatrix } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import { SCALE_MAX } from "./scaled-pca.ts";

export interface HeldBatch {
  readonly cells: Int32Array;
  readonly logValues: SparseMatrix;
  /** Of each gene's log values. */
  readonly variance: Float64Array;
  /** Clipped above, and zero for the genes that are constant in the batch. */
  readonly values: Operator;
  /** Cell i has the value `sparse[i][g] − center[g]` for gene g. */
  readonly sparse: SparseMatrix;
  readonly center: Float64Array;
}

function clipped(logValues: SparseMatrix, variance: Float64Array) {
  const sparse = changeValues(logValues, ({ columns, values }) => {
    for (let entry = 0; entry < values.length; entry++)
      values[entry] = variance[columns[entry]] > 0 ? Math.min(values[entry], SCALE_MAX) : 0;
  });
  return { sparse, center: new Float64Array(variance.length) };
}

/** Holds the batches on the back end while `work` runs. With `scaleData`, genes are standardised within each. */
export async function withHeldBatches<Result>(
  allValues: SparseMatrix,
  cellsOfBatches: readonly Int32Array[],
  scaleData: boolean,
  job: Job,
  work: (batches: HeldBatch[]) => Promise<Result>,
): Promise<Result> {
  const held: HeldSparse[] = [];
  try {
    const batches: HeldBatch[] = [];
    for (const [at, cells] of cellsOfBatches.entries()) {
      await checkpoint(job, "Scaling genes", at / cellsOfBatches.length);
      const logValues = materialize(selectRows(allValues, cells));
      const moments = momentsOf((await sumMatrix(logValues, undefined, withoutProgress(job))).groups[0]);
      const { variance } = moments;
      const { sparse, center } = scaleData
        ? scaleGenes(logValues, moments, { scaleMax: SCALE_MAX })
        : clipped(logValues, variance);
      held.push(job.backend.holdSparse(sparse));
      const plain = sparseOperator(job.backend, held[at]);
      const values = scaleData ? centered(plain, center) : plain;
      batches.push({ cells, logValues, variance, values, sparse, center });
    }
    return await work(batches);
  } finally {
    for (const operand of held) operand[Symbol.dispose]();
  }
}
