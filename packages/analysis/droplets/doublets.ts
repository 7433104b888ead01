// Scrublet (Wolock et al. 2019, doi:10.1016/j.cels.2018.11.005), on the cells of one capture.
import type { Job } from "#compute/job.ts";
import { type Matrix, rowRange, zeros } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { scaleSparse, selectColumns } from "#compute/sparse-views.ts";
import { roundHalfToEven } from "#compute/statistics.ts";
import { findNeighbors } from "../neighbors/search.ts";
import { scaledPca } from "../preprocess/pca.ts";
import { doubletGenes } from "./doublet-genes.ts";
import type { DoubletParameters } from "./parameters.ts";

export const MIN_CELLS_FOR_DOUBLETS = 100;
const MIN_GENES = 3;
/** On 10x, per cell recovered. */
const RATE_PER_CELL = 0.008 / 1000;
const MAX_DEFAULT_RATE = 0.25;
/** Held at once, at 8 bytes each. A sample of 250,000 cells has 17 times as many. */
const MAX_NEIGHBORS = 2 ** 25;

/** For each cell and each simulated doublet, the smoothed share of simulated doublets among its neighbours. */
export interface DoubletShares {
  readonly cells: Float64Array;
  readonly simulated: Float64Array;
  /** With d of so many neighbours simulated, the share is (d + 1) / (neighbors + 2). */
  readonly neighbors: number;
}

/** Two cells for each simulated doublet. */
export function drawPairs(cells: number, simRatio: number, random: Random): Int32Array {
  return new Int32Array(2 * Math.floor(simRatio * cells)).map(() => random.integer(cells));
}

/** Principal components of the genes' standardised shares of each cell's total. No logarithm is taken. */
export async function doubletSpace(
  matrix: SparseMatrix,
  totals: Float64Array,
  genes: Int32Array,
  dims: number,
  job: Job,
): Promise<Matrix> {
  const shares = scaleSparse(selectColumns(matrix, genes), { rowScale: totals.map((total) => 1 / total) });
  const nPcs = Math.min(dims, matrix.rows - 1, genes.length - 1);
  return (await scaledPca(shares, { nPcs }, job)).scores;
}

/** The space is linear in a cell's shares, so a doublet lies at its cells' mean, weighted by their totals. */
function withDoublets({ rows, cols, data }: Matrix, totals: Float64Array, pairs: Int32Array): Matrix {
  const all = zeros(rows + pairs.length / 2, cols);
  all.data.set(data);
  for (let pair = 0, at = data.length; pair < pairs.length; pair += 2) {
    const [a, b] = [pairs[pair], pairs[pair + 1]];
    const weight = totals[a] / (totals[a] + totals[b]);
    for (let dim = 0; dim < cols; dim++)
      all.data[at++] = weight * data[a * cols + dim] + (1 - weight) * data[b * cols + dim];
  }
  return all;
}

export async function simulatedNeighborShares(
  space: Matrix,
  totals: Float64Array,
  pairs: Int32Array,
  job: Job,
  maxNeighbors = MAX_NEIGHBORS,
): Promise<DoubletShares> {
  const all = withDoublets(space, totals, pairs);
  const k = roundHalfToEven((roundHalfToEven(Math.sqrt(space.rows) / 2) * all.rows) / space.rows);
  const shares = new Float64Array(all.rows);
  const step = Math.ceil(maxNeighbors / (k + 1));
  for (let first = 0; first < all.rows; first += step) {
    const queries = step < all.rows ? rowRange(all, first, Math.min(all.rows, first + step)) : all;
    const { indices } = await findNeighbors(all, queries, k + 1, job);
    for (let query = 0; query < queries.rows; query++) {
      const near = indices.subarray(query * (k + 1), (query + 1) * (k + 1));
      // The point itself does not count. Among many duplicates it may be missing, and then the last does not.
      const leftOut = near.includes(first + query) ? first + query : near[k];
      let simulated = -Number(leftOut >= space.rows);
      for (let at = 0; at <= k; at++) simulated += Number(near[at] >= space.rows);
      shares[first + query] = (simulated + 1) / (k + 2);
    }
  }
  return { cells: shares.slice(0, space.rows), simulated: shares.slice(space.rows), neighbors: k };
}

/** Nothing if there are too few cells or variable genes. No total may be 0. */
export async function doubletShares(
  matrix: SparseMatrix,
  totals: Float64Array,
  { simRatio, dims }: Pick<DoubletParameters, "simRatio" | "dims">,
  job: Job,
): Promise<DoubletShares | undefined> {
  if (matrix.rows < MIN_CELLS_FOR_DOUBLETS) return undefined;
  const genes = await doubletGenes(matrix, totals, job);
  if (genes.length < MIN_GENES) return undefined;
  const space = await doubletSpace(matrix, totals, genes, dims, job);
  return simulatedNeighborShares(
    space,
    totals,
    drawPairs(matrix.rows, simRatio, job.random.fork("pairs")),
    job,
  );
}

export function defaultDoubletRate(cells: number): number {
  return Math.min(MAX_DEFAULT_RATE, RATE_PER_CELL * cells);
}

/** The chance of being a doublet, given the share of simulated neighbours. The rate does not change the order. */
export function doubletScores(shares: Float64Array, rate: number, simRatio: number): Float64Array {
  return shares.map((share) => {
    const doublet = (share * rate) / simRatio;
    return doublet / (doublet + (1 - share) * (1 - rate));
  });
}

/** The lowest score that is flagged: that of the expected number of doublets, but above the rate. Else infinity. */
export function doubletThreshold(scores: Float64Array, rate: number): number {
  const expected = Math.round(rate * scores.length);
  const highest = scores.toSorted().subarray(scores.length - expected);
  return highest.find((score) => score > rate) ?? Number.POSITIVE_INFINITY;
}
