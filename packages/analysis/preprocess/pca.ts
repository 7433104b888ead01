import { centered, denseOperator, type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { centerColumns, columnMeans, type Matrix } from "#compute/matrix.ts";
import { blocksOf, type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { type Clip, scaleGenes } from "./scaling.ts";
import { addRow, emptyGeneSums, type GeneMoments, momentsOf } from "./sums.ts";

export interface Pca {
  /** Cells × components: U · D, not whitened. */
  readonly scores: Matrix;
  /** Columns of the input × components, orthonormal. */
  readonly loadings: Matrix;
  /** D / √(cells − 1). */
  readonly standardDeviations: Float64Array;
  /** Of all components, kept or not: a component's share is its squared standard deviation over this. */
  readonly totalVariance: number;
}

export interface ScaledPcaOptions extends Clip {
  readonly nPcs: number;
  /** Centres the genes again after clipping. */
  readonly recenter?: boolean;
}

const STAGE = "Finding principal components";

/** `wanted`, or as many components as the shape allows, with a notice. */
export function componentsThatFit(wanted: number, cells: number, genes: number, job: Job): number {
  const most = Math.min(cells, genes) - 1;
  if (most < 1) {
    throw new InputError({
      code: "too-small",
      message: `Components need at least 2 cells and 2 expressed genes; found ${cells} and ${genes}.`,
      hint: "Check that the right matrix was read, and that the filters leave enough of it.",
    });
  }
  if (wanted > most)
    job.notice(`Using ${most} components, not ${wanted}: ${cells} cells and ${genes} genes allow no more.`);
  return Math.min(wanted, most);
}

async function decompose(operator: Operator, count: number, sumOfSquares: number, job: Job): Promise<Pca> {
  const svd = await truncatedSvd(operator, count, job, { stage: STAGE });
  return {
    scores: scoresOf(svd),
    loadings: svd.v,
    standardDeviations: svd.d.map((value) => value / Math.sqrt(operator.rows - 1)),
    totalVariance: sumOfSquares / (operator.rows - 1),
  };
}

/** Principal components of the centred, unscaled columns. */
export async function densePca(
  matrix: Matrix,
  nPcs: number,
  job: Job,
): Promise<Pca & { mean: Float64Array }> {
  const count = componentsThatFit(nPcs, matrix.rows, matrix.cols, job);
  const mean = columnMeans(matrix);
  const deviations = centerColumns(matrix, mean);
  let sumOfSquares = 0;
  for (let at = 0; at < deviations.data.length; at++) sumOfSquares += deviations.data[at] ** 2;
  using held = job.backend.hold(deviations);
  return { ...(await decompose(denseOperator(job.backend, held), count, sumOfSquares, job)), mean };
}

/** Principal components of the genes' z-scores, which are never formed. Reads `matrix` once. */
export async function scaledPca(
  matrix: SparseMatrix,
  options: ScaledPcaOptions,
  job: Job,
): Promise<Pca & GeneMoments> {
  const { rows, cols } = matrix;
  const count = componentsThatFit(options.nPcs, rows, cols, job);
  const sums = emptyGeneSums(rows, cols);
  const blocks: Csr[] = [];
  for (const [block, firstRow] of blocksOf(matrix)) {
    await checkpoint(job, "Scaling genes", firstRow / rows);
    for (let row = 0; row < block.rows; row++) addRow(sums, block, row);
    blocks.push(block);
  }
  const moments = momentsOf(sums);
  const scaled = scaleGenes(fromBlocks(cols, blocks), moments, options);
  const { sum, squares } = emptyGeneSums(rows, cols);
  using held = job.backend.holdSparse({
    ...scaled.sparse,
    block(index) {
      const block = scaled.sparse.block(index);
      for (let row = 0; row < block.rows; row++) addRow({ cells: rows, sum, squares }, block, row);
      return block;
    },
  });
  blocks.length = 0;
  const center = options.recenter ? sum.map((total) => total / rows) : scaled.center;
  const sumOfSquares = center.reduce(
    (total, shift, gene) => total + squares[gene] - 2 * shift * sum[gene] + rows * shift * shift,
    0,
  );
  const operator = centered(sparseOperator(job.backend, held), center);
  return { ...(await decompose(operator, count, sumOfSquares, job)), ...moments };
}
