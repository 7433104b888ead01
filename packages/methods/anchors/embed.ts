// The dense values that anchors correct, and the embedding made of them.

import { cellLengths, noticeEmptyCells } from "#analysis/preprocess/cell-lengths.ts";
import { InputError } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { putRows, zeros } from "#compute/matrix.ts";
import { materialize, type SparseMatrix } from "#compute/sparse.ts";
import type { Merge } from "../matching/merge-order.ts";
import { type MemorySize, sparseBytes } from "../memory-size.ts";
import type { MethodInput } from "../method.ts";
import type { CorrectedValues } from "./corrected-values.ts";
import { standardize, standardizedPca } from "./scaled-pca.ts";

/** The corrected values are dense. */
const MAX_VALUES = 4e8;
/** Its neighbours, its anchors and their weights. */
const ANCHOR_BYTES_PER_CELL = 4000;
const EMBEDDING_TOLERANCE = 1e-4;

/** The dense values of the genes that are used, and three sparse copies: whole, by batch, and on the back end. */
export function correctionBytes(
  size: MemorySize,
  { anchorFeatures: used }: { anchorFeatures: number | string[] },
): number {
  const genes = Math.min(size.genes, Array.isArray(used) ? used.length : used);
  return size.cells * (4 * genes + ANCHOR_BYTES_PER_CELL) + 3 * sparseBytes(size, genes);
}

/** The log values of the chosen genes, if they will fit densely. */
export async function valuesToCorrect(
  title: string,
  { matrix, preprocessor, batch }: MethodInput,
  genes: Int32Array,
  job: Job,
  normalize = true,
): Promise<SparseMatrix> {
  if (matrix.rows * genes.length > MAX_VALUES) {
    throw new InputError({
      code: "too-large",
      message: `${title} cannot hold ${matrix.rows} cells × ${genes.length} corrected genes.`,
      hint: `Lower anchorFeatures to ${Math.floor(MAX_VALUES / matrix.rows)}, use fewer cells, or choose fastMNN or Harmony.`,
    });
  }
  const logValues = materialize(await preprocessor.logValues(job, genes, { normalize }));
  noticeEmptyCells(await cellLengths(logValues, job), batch, job);
  return logValues;
}

/**
 * `integrated` is 1 for each cell of the reference, or of a batch that was moved onto it. The others have no say in the
 * components, and are projected onto them.
 */
export async function embed(
  values: CorrectedValues,
  references: readonly number[],
  merges: readonly Merge[],
  dims: number,
  job: Job,
) {
  const { dense } = values;
  const joined = [...new Set([...references, ...merges.flatMap(({ right }) => right)])];
  const options = { dims, tolerance: EMBEDDING_TOLERANCE };
  const { scaling, loadings, scores } = await standardizedPca(values, joined, options, job);
  const [embedding, integrated] = [zeros(dense.rows, dims), new Int32Array(dense.rows)];
  const members = values.cellsOf(joined);
  putRows(embedding, members, scores);
  for (const cell of members) integrated[cell] = 1;
  const others = indicesWhere(dense.rows, (cell) => integrated[cell] === 0);
  if (others.length > 0)
    putRows(embedding, others, await job.backend.multiply(standardize(dense, others, scaling), loadings));
  return { embedding, scaling, integrated };
}
