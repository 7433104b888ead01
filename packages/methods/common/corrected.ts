// The forms that corrected expression takes.

import type { Backend } from "#compute/backend.ts";
import { range } from "#compute/indices.ts";
import { createMonitor, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix, rowRange, takeColumns, takeRows } from "#compute/matrix.ts";
import { type SparseMatrix, toDense } from "#compute/sparse.ts";
import { selectColumns, selectRows } from "#compute/sparse-views.ts";
import type { CorrectedExpression } from "../method.ts";
import { moveCells } from "./move-cells.ts";

/** The most values (128 MB) that a correction of all genes may hold densely. */
export const MAX_DENSE_VALUES = 2 ** 25;

export function denseExpression(genes: Int32Array, values: Matrix): CorrectedExpression {
  return {
    genes,
    async block(start, end, positions) {
      const rows = rowRange(values, start, end);
      return positions ? takeColumns(rows, positions) : copyMatrix(rows);
    },
  };
}

/** scores · loadingsᵀ, added to `base` if there is one. */
export function factoredExpression(
  genes: Int32Array,
  { scores, loadings, base }: { scores: Matrix; loadings: Matrix; base?: SparseMatrix },
  backend: Backend,
): CorrectedExpression {
  return {
    genes,
    async block(start, end, positions) {
      const chosen = positions ? takeRows(loadings, positions) : loadings;
      const values = await backend.multiply(rowRange(scores, start, end), chosen, { transposeB: true });
      if (!base) return values;
      const rows = range(end - start);
      const cells = selectRows(
        base,
        rows.map((row) => start + row),
      );
      moveCells(values, rows, toDense(positions ? selectColumns(cells, positions) : cells));
      return values;
    },
  };
}

/** Puts off the work until a block is asked for. By then the run is over, so it reports to nobody. */
export function deferredExpression(
  genes: Int32Array,
  { backend, random }: Job,
  compute: (job: Job) => Promise<CorrectedExpression>,
): CorrectedExpression {
  let computed: Promise<CorrectedExpression> | undefined;
  return {
    genes,
    async block(start, end, positions) {
      computed ??= compute({ ...createMonitor(), backend, random }).catch((error) => {
        computed = undefined;
        throw error;
      });
      return (await computed).block(start, end, positions);
    },
  };
}

/** `base` after its cells moved from `before` to `after` along the loadings. */
export function shiftedExpression(
  genes: Int32Array,
  { base, loadings, before, after }: { base: SparseMatrix; loadings: Matrix; before: Matrix; after: Matrix },
  backend: Backend,
): CorrectedExpression {
  const scores = { ...after, data: after.data.map((value, at) => value - before.data[at]) };
  return factoredExpression(genes, { scores, loadings, base }, backend);
}
