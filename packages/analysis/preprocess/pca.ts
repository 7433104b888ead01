import type { LanczosOptions } from "#compute/algebra/lanczos.ts";
import { centered, denseOperator, type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { InputError } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnMeans, type Matrix, zeros } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { sumOfSquares } from "#compute/statistics.ts";
import { CellSample } from "./cell-sample.ts";
import { projectRows, visitBlocks } from "./passes.ts";
import { type Clip, type ScaledGenes, scaleGenes } from "./scaling.ts";
import { type GeneMoments, GeneSummer, type GeneSums, momentsOf } from "./sums.ts";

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

export interface ScaledPcaOptions extends Clip, Pick<LanczosOptions, "tolerance"> {
  readonly nPcs: number;
  /** Centres the genes again after clipping. */
  readonly recenter?: boolean;
  /** The most values to hold. Beyond that, the components are fitted on a sample of the cells. */
  readonly maxNonZeros?: number;
}

/** 1 GB. */
const MAX_NON_ZEROS = 2 ** 27;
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

async function decompose(
  operator: Operator,
  count: number,
  totalSquares: number,
  job: Job,
  tolerance?: number,
): Promise<Pca> {
  const svd = await truncatedSvd(operator, count, job, { stage: STAGE, tolerance });
  return {
    scores: scoresOf(svd),
    loadings: svd.v,
    standardDeviations: svd.d.map((value) => value / Math.sqrt(operator.rows - 1)),
    totalVariance: totalSquares / (operator.rows - 1),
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
  const totalSquares = sumOfSquares(deviations.data);
  using held = job.backend.hold(deviations);
  return { ...(await decompose(denseOperator(job.backend, held), count, totalSquares, job)), mean };
}

/** What to subtract from each column of the sparse part, and the sum of squares that this leaves. */
function centering({ cells, sum, squares }: GeneSums, scaled: ScaledGenes, recenter?: boolean) {
  const center = recenter ? sum.map((total) => total / cells) : scaled.center;
  const totalSquares = center.reduce(
    (total, shift, gene) => total + squares[gene] - 2 * shift * sum[gene] + cells * shift * shift,
    0,
  );
  return { center, totalSquares };
}

async function fitScaled(
  scaled: ScaledGenes,
  { nPcs, recenter, tolerance }: ScaledPcaOptions,
  job: Job,
): Promise<Pca> {
  const { rows, cols } = scaled.sparse;
  const count = componentsThatFit(nPcs, rows, cols, job);
  using summer = new GeneSummer(job.backend.cpu, scaled.sparse);
  using held = job.backend.holdSparse(summer.watch(scaled.sparse));
  const { center, totalSquares } = centering(summer.sums()[0], scaled, recenter);
  if (!(totalSquares > 0)) {
    throw new InputError({
      code: "no-variation",
      message: "No gene varies between the cells, so there are no components to find.",
      hint: "Check that the right matrix was read.",
    });
  }
  return await decompose(
    centered(sparseOperator(job.backend, held), center),
    count,
    totalSquares,
    job,
    tolerance,
  );
}

/** Every cell's scores on given loadings, a block at a time. */
async function projectScaled(
  scaled: ScaledGenes,
  loadings: Matrix,
  { recenter }: ScaledPcaOptions,
  job: Job,
): Promise<Pca> {
  const { backend } = job;
  const { rows, cols } = scaled.sparse;
  using summer = new GeneSummer(backend.cpu, scaled.sparse);
  const products = await projectRows(summer.watch(scaled.sparse), loadings, job);
  const { center, totalSquares } = centering(summer.sums()[0], scaled, recenter);
  const offset = await backend.multiply({ rows: 1, cols, data: new Float32Array(center) }, loadings);
  const scores = centerColumns(products, offset.data);
  const squares = new Float64Array(scores.cols);
  for (let at = 0; at < scores.data.length; at++) squares[at % scores.cols] += scores.data[at] ** 2;
  const standardDeviations = squares.map((total) => Math.sqrt(total / (rows - 1)));
  return { scores, loadings, standardDeviations, totalVariance: totalSquares / (rows - 1) };
}

/** Principal components of the genes' z-scores, which are never formed. Reads `matrix` once, or twice if it is huge. */
export async function scaledPca(
  matrix: SparseMatrix,
  options: ScaledPcaOptions,
  job: Job,
): Promise<Pca & GeneMoments> {
  const { rows } = matrix;
  const { cpu } = job.backend;
  using summer = new GeneSummer(cpu, matrix);
  using sample = new CellSample(
    cpu,
    matrix,
    options.maxNonZeros ?? MAX_NON_ZEROS,
    job.random.fork("pca sample"),
  );
  await visitBlocks(matrix, job, "Scaling genes", (block, firstRow, scope) => {
    summer.add(block, firstRow, scope);
    sample.add(block);
  });
  const moments = momentsOf(summer.sums()[0]);
  const fit = await fitScaled(scaleGenes(sample.take(), moments, options), options, job);
  if (fit.scores.rows === rows) return { ...fit, ...moments };
  job.notice(
    `To save memory, the principal components were fitted on ${fit.scores.rows} random cells of ${rows}. All cells were then projected onto them.`,
  );
  return {
    ...(await projectScaled(scaleGenes(matrix, moments, options), fit.loadings, options, job)),
    ...moments,
  };
}

/** Principal components of centred, unscaled values that are known only by their products. */
export async function operatorPca(
  values: Operator,
  count: number,
  job: Job,
  options: LanczosOptions = {},
): Promise<{ scores: Matrix; loadings: Matrix }> {
  const shares = zeros(values.rows, 1);
  shares.data.fill(1 / values.rows);
  const means = (await values.multiplyTransposed(shares)).data;
  const svd = await truncatedSvd(centered(values, means), count, job, { stage: STAGE, ...options });
  return { scores: scoresOf(svd), loadings: svd.v };
}
