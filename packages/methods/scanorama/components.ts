// Steps 1 to 3: genes, unit-length cells and their PCA.

import { cellLengths, noticeEmptyCells, unitScales } from "#analysis/preprocess/cell-lengths.ts";
import { operatorPca } from "#analysis/preprocess/pca.ts";
import { poolSums, sumMatrix } from "#analysis/preprocess/sums.ts";
import { sparseOperator } from "#compute/algebra/operator.ts";
import { InputError } from "#compute/errors.ts";
import { compareCodePoints } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { scaleSparse, selectColumns } from "#compute/sparse-views.ts";
import type { MethodInput } from "../method.ts";
import type { ScanoramaParameters } from "./parameters.ts";

const SMALLEST_MEAN = 1e-10;
/** Far tighter than the original's two power iterations. The last components are noise either way. */
const TOLERANCE = 1e-2;

/** The genes in play before `hvg`, given how the samples' gene lists were merged. */
async function commonGenes(input: MethodInput, union: boolean, job: Job): Promise<Int32Array> {
  const all = range(input.matrix.cols);
  if (union && input.mergedGenes === "intersection") {
    throw new InputError({
      code: "genes-not-kept",
      message: "union is set, but only the genes that all samples list were kept when the files were opened.",
      hint: "Open the files with the union of their genes.",
      remedies: [{ option: "genes", value: "union" }],
    });
  }
  if (input.mergedGenes !== "union") return all;
  if (union) {
    job.notice(
      "Genes that a sample does not list count as zero in it, which adds a batch effect of its own.",
    );
    return all;
  }
  const { groups } = await input.preprocessor.sums(job);
  const shared = all.filter((gene) => groups.every(({ squares }) => squares[gene] > 0));
  if (shared.length === 0) {
    throw new InputError({
      code: "no-shared-genes",
      message: "No gene is detected in every batch.",
      hint: "Check that the samples name genes the same way, or set union.",
    });
  }
  job.notice(`Using the ${shared.length} genes that are detected in every batch. Set union to use all.`);
  return shared;
}

/** The genes to use, ascending. The dispersion is mean(x²) / mean(x); ties go to the later name. */
async function chooseGenes(input: MethodInput, values: SparseMatrix, options: ScanoramaParameters, job: Job) {
  const { hvg = 0, union } = options;
  const genes = await commonGenes(input, union, job);
  if (hvg === 0 || hvg >= genes.length) return genes;
  const { groups } = await (values === input.matrix
    ? input.preprocessor.sums(job)
    : sumMatrix(values, undefined, job));
  const { cells, sum, squares } = poolSums(groups);
  const dispersion = sum.map((total, gene) => (total / cells > SMALLEST_MEAN ? squares[gene] / total : -1));
  const names = input.geneNames;
  return genes
    .sort((a, b) => dispersion[b] - dispersion[a] || compareCodePoints(names[b], names[a]))
    .slice(0, hvg)
    .sort();
}

export interface Expression {
  genes: Int32Array;
  /** Cells × `genes`, as given or log-normalised. */
  values: SparseMatrix;
  /** The same with cells of unit length. */
  unit: SparseMatrix;
}

export async function prepareExpression(
  input: MethodInput,
  parameters: ScanoramaParameters,
  job: Job,
): Promise<Expression> {
  // Summing refuses values that are not finite.
  await input.preprocessor.sums(job);
  const all = await input.preprocessor.logValues(job, undefined, parameters);
  const genes = await chooseGenes(input, all, parameters, job);
  const values = genes.length < all.cols ? selectColumns(all, genes) : all;
  const lengths = await cellLengths(values, job);
  noticeEmptyCells(lengths, input.batch, job);
  return { genes, values, unit: scaleSparse(values, { rowScale: unitScales(lengths) }) };
}

/** The PCA of all cells together, centred and not scaled. */
export async function findComponents(
  unit: SparseMatrix,
  dimred: number,
  job: Job,
): Promise<{ scores: Matrix; loadings: Matrix }> {
  const count = Math.min(dimred, unit.rows, unit.cols);
  if (count < dimred) {
    job.notice(
      `Using ${count} components, not ${dimred}: ${unit.rows} cells and ${unit.cols} genes allow no more.`,
    );
  }
  using held = await job.backend.holdSparseInSteps(unit, job, "Reading the chosen genes");
  return await operatorPca(sparseOperator(job.backend, held), count, job, {
    tolerance: TOLERANCE,
    stage: "Finding components",
  });
}

/** The components of preprocessing, scaled to a mean square length of 1, the scale that `sigma` is meant for. */
export async function existingComponents(
  { preprocessor }: MethodInput,
  job: Job,
): Promise<{ scores: Matrix; loadings: Matrix }> {
  const { scores, loadings, standardDeviations } = await preprocessor.pca(job);
  const length = Math.hypot(...standardDeviations) || 1;
  return { scores: { ...scores, data: scores.data.map((score) => score / length) }, loadings };
}
