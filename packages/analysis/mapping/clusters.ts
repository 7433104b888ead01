// Soft clusters of a reference's embedding.

import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, takeRows, unitRows } from "#compute/matrix.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { multiplyInto } from "#compute/wasm/dense-product.ts";
import { kMeans } from "../kmeans/kmeans.ts";
import { ROW_BLOCK } from "../neighbors/waves.ts";
import { softAssign } from "./clusters.gen.ts";

/** Shares are held for so many cells at a time. */
export const CELLS_PER_BLOCK = 16_384;
const STAGE = "Clustering the reference";
const ROUNDS = 10;
/** The centroids are fitted on no more. */
const MAX_CELLS = 3000;
const K_MEANS = { starts: 1, maxIterations: 25, stage: STAGE };

export interface SoftClusters {
  /** Clusters × dims, at unit length. */
  readonly centroids: Matrix;
  readonly sigma: number;
}

/** Cells × clusters, in the scope: shares in proportion to exp(−2 (1 − cosine) / sigma). */
export function sharesOf(scope: Scope, unitCells: Matrix, { centroids, sigma }: SoftClusters): Matrix {
  const { cpu } = scope;
  const [cells, k] = [unitCells.rows, centroids.rows];
  const [a, b] = [unitCells, centroids].map((matrix) => ({ ...matrix, data: scope.input(matrix.data) }));
  const data = scope.scratch(cells * k);
  multiplyInto(cpu, a, b, { transposeB: true }, data);
  cpu.run(softAssign, Math.ceil(cells / ROW_BLOCK), ROW_BLOCK, cells, k, 2 / sigma, data);
  return { rows: cells, cols: k, data };
}

/** Clusters × columns: the values summed by each cluster's shares. */
export function sumByShares(scope: Scope, shares: Matrix, values: Matrix): Matrix {
  const sums = scope.scratch(shares.cols * values.cols);
  multiplyInto(scope.cpu, shares, { ...values, data: scope.input(values.data) }, { transposeA: true }, sums);
  return { rows: shares.cols, cols: values.cols, data: sums.slice() };
}

/** The summed shares of each cluster. */
export function sizesOf(scope: Scope, shares: Matrix): Float32Array {
  return sumByShares(scope, shares, { rows: shares.rows, cols: 1, data: scope.floats(shares.rows).fill(1) })
    .data;
}

/** k-means on the cells' directions, then rounds of soft assignment. */
export async function fitSoftClusters(
  allCells: Matrix,
  count: number,
  sigma: number,
  job: Job,
): Promise<SoftClusters> {
  const unitCells = takeRows(
    allCells,
    job.random.fork("centroids").sample(allCells.rows, Math.max(count, MAX_CELLS)),
  );
  let centroids = unitRows((await kMeans(unitCells, count, job, K_MEANS)).centers);
  for (let round = 0; round < ROUNDS; round++) {
    await checkpoint(job, STAGE, round / ROUNDS);
    using scope = job.backend.cpu.scope();
    centroids = unitRows(sumByShares(scope, sharesOf(scope, unitCells, { centroids, sigma }), unitCells));
  }
  return { centroids, sigma };
}
