// All that mapping needs of a reference, after Symphony (Kang et al. 2021, doi:10.1038/s41467-021-25957-x).
// A linear fit from principal components to the embedding stands in for the method, so that any method will do.

import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnMeans, copyMatrix, type Matrix, takeRows, unitRows } from "#compute/matrix.ts";
import { median, sumOfSquares } from "#compute/statistics.ts";
import type { GenePca, Preprocessor } from "../preprocess/preprocessor.ts";
import { fitSoftClusters, sharesOf } from "./clusters.ts";
import {
  distancesFrom,
  measureShapes,
  noveltyLimit,
  noveltyOf,
  residualDirections,
  type Shaped,
} from "./novelty.ts";
import type { MappingParameters } from "./parameters.ts";

const RIDGE = 1e-3;
/** An embedding that the reference's own components explain less well than this is fitted on more. */
const GOOD_FIT = 0.9;
const MORE_COMPONENTS = 50;
/** A larger reference is clustered on a sample. */
const MAX_CLUSTERED_CELLS = 10_000;
const CLUSTERINGS = 3;
const LANDMARKS = 4000;
/** Enough for a median. */
export const TYPICAL_CELLS = 1500;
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
  /** Novelty hangs much on where the borders of clusters fall, so there are several. The first serves the correction. */
  readonly clusterings: readonly Shaped[];
  /** A sample of the centred embedding, with which a query is matched. */
  readonly landmarks: Matrix;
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
  const count = Math.min(cells.length, nClusters ?? usual);
  const clusterings: Shaped[] = [];
  while (clusterings.length < CLUSTERINGS) {
    const random = job.random.fork(`clustering ${clusterings.length}`);
    const clusters = await fitSoftClusters(directions, count, sigma, { ...job, random });
    using scope = job.backend.cpu.scope();
    clusterings.push({
      clusters,
      shapes: measureShapes(scope, sharesOf(scope, directions, clusters), sample),
    });
  }
  const landmarks = takeRows(centred, job.random.fork("landmarks").sample(embedding.rows, LANDMARKS));
  const some = job.random.fork("usual novelty").sample(embedding.rows, TYPICAL_CELLS);
  const fitted = takeRows(fit.fitted, some);
  const own = await noveltyOf(clusterings, fitted, takeRows(centred, some), job);
  return {
    pca: { genes: pca.genes, moments: pca.moments, loadings: pca.loadings },
    ...{ scaleFactor, scaleMax, scoreMeans, embeddingMeans, coefficients, rSquared, clusterings },
    residualDirections: await residualDirections(pca.loadings, job),
    landmarks,
    medianNovelty: median(own),
    noveltyLimit: noveltyLimit(own),
    medianDistance: median(await distancesFrom(clusterings, fitted, job)),
  };
}
