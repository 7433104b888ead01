// All that mapping needs of a reference, after Symphony (Kang et al. 2021, doi:10.1038/s41467-021-25957-x).
// A linear fit from principal components to the embedding stands in for the method, so that any method will do.

import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnMeans, copyMatrix, type Matrix, takeRows, unitRows } from "#compute/matrix.ts";
import { median, sumOfSquares } from "#compute/statistics.ts";
import type { GenePca, Preprocessor } from "../preprocess/preprocessor.ts";
import { fitSoftClusters, type SoftClusters, sharesOf, sizesOf, sumByShares } from "./clusters.ts";
import {
  type ClusterShapes,
  distancesFrom,
  measureShapes,
  noveltyLimit,
  noveltyOf,
  residualDirections,
} from "./novelty.ts";
import type { MappingParameters } from "./parameters.ts";

const RIDGE = 1e-3;
/** An embedding that the reference's own components explain less well than this is fitted on more. */
const GOOD_FIT = 0.9;
const MORE_COMPONENTS = 50;
/** A larger reference is clustered on a sample. */
const MAX_CLUSTERED_CELLS = 20_000;
/** Enough for a median. */
export const TYPICAL_CELLS = 3000;
const CELLS_PER_CLUSTER = 30;
const MAX_CLUSTERS = 100;

export interface Atlas {
  readonly pca: Pick<GenePca, "genes" | "moments" | "loadings">;
  /** Genes × directions that the components miss. */
  readonly residualDirections: Matrix;
  readonly scaleFactor: number;
  readonly scaleMax: number;
  readonly scoreMeans: Float64Array;
  readonly embeddingMeans: Float64Array;
  /** Components × dims: takes centred scores to the centred embedding. */
  readonly coefficients: Matrix;
  /** The share of the embedding's variance that this explains. */
  readonly rSquared: number;
  readonly clusters: SoftClusters;
  /** Each cluster's cells, and their summed centred embedding. */
  readonly sizes: Float32Array;
  readonly sums: Matrix;
  readonly shapes: ClusterShapes;
  /** Of the reference's own cells. */
  readonly medianNovelty: number;
  readonly noveltyLimit: number;
  /** From the clusters, before any correction. */
  readonly medianDistance: number;
}

/** Ridge regression of the centred embedding on the centred scores. */
async function fitEmbedding(pca: GenePca, centred: Matrix, job: Job) {
  const { cpu } = job.backend;
  const scoreMeans = columnMeans(pca.scores);
  const scores = centerColumns(pca.scores, scoreMeans);
  const gram = crossProduct64(cpu, scores);
  const ridge = (RIDGE * sumOfSquares(scores.data)) / scores.cols;
  for (let at = 0; at < gram.data.length; at += gram.cols + 1) gram.data[at] += ridge;
  const coefficients = copyMatrix(solveSymmetric(gram, crossProduct64(cpu, scores, centred)));
  const fitted = await job.backend.multiply(scores, coefficients);
  const residual = sumOfSquares(fitted.data.map((value, at) => value - centred.data[at]));
  return {
    pca,
    scoreMeans,
    coefficients,
    fitted,
    rSquared: 1 - residual / sumOfSquares(centred.data),
  };
}

export async function buildAtlas(
  preprocessor: Preprocessor,
  embedding: Matrix,
  { nClusters, sigma }: Pick<MappingParameters, "nClusters" | "sigma">,
  job: Job,
): Promise<Atlas> {
  const { nPcs, scaleFactor, scaleMax } = preprocessor.parameters;
  const embeddingMeans = columnMeans(embedding);
  const centred = centerColumns(embedding, embeddingMeans);
  // What preprocessing had to say was said with the run.
  const fitOn = async (count: number) =>
    fitEmbedding(
      await preprocessor.pca({ ...job, notice() {} }, { nPcs: Math.max(count, nPcs, embedding.cols) }),
      centred,
      job,
    );
  let fit = await fitOn(nPcs);
  if (fit.rSquared < GOOD_FIT) fit = await fitOn(MORE_COMPONENTS);
  const { pca, scoreMeans, coefficients, rSquared } = fit;

  const cells = job.random.fork("atlas").sample(embedding.rows, MAX_CLUSTERED_CELLS);
  const sample = takeRows(centred, cells);
  const directions = unitRows(sample);
  const usual = Math.min(MAX_CLUSTERS, Math.max(1, Math.round(embedding.rows / CELLS_PER_CLUSTER)));
  const clusters = await fitSoftClusters(directions, Math.min(cells.length, nClusters ?? usual), sigma, job);

  using scope = job.backend.cpu.scope();
  const shares = sharesOf(scope, directions, clusters);
  const toAllCells = (value: number) => (value * embedding.rows) / cells.length;
  const sums = sumByShares(scope, shares, sample);
  const shapes = measureShapes(scope, shares, sample);
  const some = job.random.fork("usual novelty").sample(embedding.rows, TYPICAL_CELLS);
  const fitted = takeRows(fit.fitted, some);
  const own = await noveltyOf({ clusters, shapes }, fitted, takeRows(centred, some), job);
  return {
    pca: { genes: pca.genes, moments: pca.moments, loadings: pca.loadings },
    ...{ scaleFactor, scaleMax, scoreMeans, embeddingMeans, coefficients, rSquared, clusters, shapes },
    residualDirections: await residualDirections(pca.loadings, job),
    sizes: sizesOf(scope, shares).map(toAllCells),
    sums: { ...sums, data: sums.data.map(toAllCells) },
    medianNovelty: median(own),
    noveltyLimit: noveltyLimit(own),
    medianDistance: median(await distancesFrom({ clusters, shapes }, fitted, job)),
  };
}
