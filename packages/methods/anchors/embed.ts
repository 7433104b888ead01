// The dense values that anchors correct, and the embedding made of them.

import { cellLengths, noticeEmptyCells } from "#analysis/preprocess/cell-lengths.ts";
import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, putRows, zeros } from "#compute/matrix.ts";
import { materialize, type SparseMatrix } from "#compute/sparse.ts";
import type { Merge } from "../matching/merge-order.ts";
import type { MemorySize } from "../memory-size.ts";
import type { MethodInput } from "../method.ts";
import { standardize, standardizedPca } from "./scaled-pca.ts";

/** The corrected values are dense, and a PCA needs another copy of them. */
const MAX_VALUES = 4e8;
const EMBEDDING_TOLERANCE = 1e-4;

/** Three dense float32 copies of the genes that are used: the values, their z-scores and their shifts. */
export function correctionBytes(
  { cells, genes }: MemorySize,
  { anchorFeatures: used }: { anchorFeatures: number | string[] },
): number {
  return 3 * 4 * cells * Math.min(genes, Array.isArray(used) ? used.length : used);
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

/** 1 for each cell of the reference, or of a batch that was moved onto it. */
export function integratedCells(
  { codes }: Factor,
  references: readonly number[],
  merges: readonly Merge[],
): Int32Array {
  const joined = new Set([...references, ...merges.flatMap(({ right }) => right)]);
  return codes.map((code) => Number(joined.has(code)));
}

/** Cells that were not integrated have no say in the components, and are projected onto them. */
export async function embed(values: Matrix, integrated: Int32Array, dims: number, job: Job) {
  const [members, others] = [1, 0].map((flag) =>
    indicesWhere(values.rows, (cell) => integrated[cell] === flag),
  );
  const { scaling, loadings, scores } = await standardizedPca(
    values,
    members,
    { dims, tolerance: EMBEDDING_TOLERANCE },
    job,
  );
  const embedding = zeros(values.rows, dims);
  putRows(embedding, members, scores);
  if (others.length > 0) {
    putRows(embedding, others, await job.backend.multiply(standardize(values, others, scaling), loadings));
  }
  return { embedding, scaling };
}
