// How one batch must move to meet the batches before it: first as a whole, then population by population.
import { minus } from "#analysis/cluster/profiles.ts";
import { kMeans } from "#analysis/kmeans/kmeans.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnMeans, type Matrix, rowOf, stackRows, zeros } from "#compute/matrix.ts";
import { dot, mean, quantile, sumOf, sumOfSquares } from "#compute/statistics.ts";
import { findPairs } from "../matching/pairs.ts";
import type { CellLinks } from "../method.ts";
import { neighborsAmong, type Side } from "./neighborhoods.ts";

const NEIGHBORS = 20;
const GLOBAL_ROUNDS = 3;
const LOCAL_ROUNDS = 4;
/** Rounds end early once cells move by less than this share of their squared distance from their neighbours. */
const SETTLED = 0.02;
/** The same for the region that moves most, whose step is noisier. */
const REGION_SETTLED = 0.1;
/** The pairs up to this quantile of misfit set the standard for the others. */
const BEST_PAIRS = 0.1;
/**
 * A pair's squared gap over its populations' distinctness is 1 for types that are as far from each other as from the
 * rest. A pair counts in full up to the first of these, and not at all from the second.
 */
const COUNTERPART = [0.5, 0.8];
const CELLS_PER_REGION = 30;
const MOST_REGIONS = 50;
/** The reach of a region, in mean squared distances of cells from their regions' centres. */
const SOFTNESS = 0.3;
/** A region in which this share of the possible pairs is found moves half of the way. */
const HALF_SUPPORT = 0.05;

const reachOf = (moving: Matrix, reference: Matrix) =>
  neighborsAmong(Math.min(moving.rows, reference.rows), NEIGHBORS);

/** Mutual nearest neighbours, `from` a moving cell `to` one of the reference. */
async function mutualPairs(moving: Matrix, reference: Matrix, job: Job): Promise<CellLinks> {
  const rows = range(moving.rows + reference.rows);
  const sides = [rows.subarray(moving.rows), rows.subarray(0, moving.rows)] as const;
  const { from, to } = await findPairs(
    stackRows([moving, reference]),
    ...sides,
    { k: reachOf(moving, reference) },
    job,
  );
  return { from: to, to: from.map((row) => row - moving.rows) };
}

function squaredGaps({ from, to }: CellLinks, moving: Matrix, reference: Matrix): Float64Array {
  const { cols } = moving;
  const gaps = new Float64Array(from.length);
  for (let pair = 0; pair < gaps.length; pair++) {
    for (let dim = 0; dim < cols; dim++)
      gaps[pair] += (reference.data[to[pair] * cols + dim] - moving.data[from[pair] * cols + dim]) ** 2;
  }
  return gaps;
}

/** For each moving cell, the weighted sum of the steps to its partners, and the sum of the weights. */
function pullsOn({ from, to }: CellLinks, weights: Float64Array, moving: Matrix, reference: Matrix) {
  const { rows, cols } = moving;
  const [steps, support] = [zeros(rows, cols), zeros(rows, 1)];
  for (let pair = 0; pair < from.length; pair++) {
    const [own, other, weight] = [from[pair] * cols, to[pair] * cols, weights[pair]];
    support.data[from[pair]] += weight;
    for (let dim = 0; dim < cols; dim++)
      steps.data[own + dim] += weight * (reference.data[other + dim] - moving.data[own + dim]);
  }
  return { steps, support };
}

const shifted = (points: Matrix, shift: Float64Array) =>
  centerColumns(
    points,
    shift.map((step) => -step),
  );

/** One over the effective number of distinct cells behind a weighted mean of pairs. */
function concentration(cells: Int32Array, weights: Float64Array, count: number): number {
  const sums = new Float64Array(count);
  for (const [pair, cell] of cells.entries()) sums[cell] += weights[pair];
  return sumOfSquares(sums) / sumOf(sums) ** 2;
}

/**
 * The shift on which the best-fitting pairs agree. A plain mean would also follow the pairs between types that have
 * no counterpart. It is shrunk by its own sampling error, so that a batch with no effect stays where it is.
 */
export async function globalShift(moving: Side, reference: Side, job: Job): Promise<Float64Array> {
  let shift = new Float64Array(moving.points.cols);
  let error = 0;
  for (let round = 0, settled = false; round < GLOBAL_ROUNDS && !settled; round++) {
    const pairs = await mutualPairs(shifted(moving.points, shift), reference.points, job);
    const misfits = squaredGaps(pairs, shifted(moving.centers, shift), reference.centers).map(
      (gap, pair) => gap / (moving.noise[pairs.from[pair]] + reference.noise[pairs.to[pair]] || 1),
    );
    const standard = quantile(misfits, BEST_PAIRS);
    const weights = misfits.map((misfit) => (misfit > standard ? Math.exp(1 - misfit / standard) : 1));
    const total = sumOf(weights);
    const { steps } = pullsOn(pairs, weights, moving.points, reference.points);
    const next = columnMeans(steps).map((step) => (step * steps.rows) / total);
    settled = sumOfSquares(minus(next, shift)) < SETTLED * mean(moving.noise);
    shift = next;
    const scatter = dot(weights, squaredGaps(pairs, shifted(moving.points, shift), reference.points)) / total;
    error =
      (scatter / 2) *
      (concentration(pairs.from, weights, moving.points.rows) +
        concentration(pairs.to, weights, reference.points.rows));
  }
  const squared = sumOfSquares(shift);
  return shift.map((step) => (squared > error ? step * (1 - error / squared) : 0));
}

/** A smooth field of moves: each cell takes the mean of the regions' steps, weighted by its nearness to them. */
export interface Field {
  readonly points: Matrix;
  readonly sharpness: number;
  readonly values: Matrix;
  /** The share of the moving cells that found a counterpart. */
  readonly matched: number;
}

function identity(size: number): Matrix {
  const result = zeros(size, size);
  for (let at = 0; at < size; at++) result.data[at * (size + 1)] = 1;
  return result;
}

/** The global shift, and on top of it each region's own step to its counterpart. A region without one adds none. */
export async function fitField(moving: Side, reference: Side, job: Job): Promise<Field> {
  const { backend } = job;
  const { rows, cols } = moving.points;
  const shift = await globalShift(moving, reference, job);
  const regions = Math.max(1, Math.min(MOST_REGIONS, Math.floor(rows / CELLS_PER_REGION)));
  const { centers: points, inertia } = await kMeans(moving.points, regions, job, {
    starts: 1,
    maxIterations: 10,
  });
  const sharpness = inertia > 0 ? rows / (SOFTNESS * inertia) : 1;
  const { averages: memberships } = await backend.kernelAverage({
    queries: moving.points,
    points,
    values: identity(regions),
    sharpness,
  });
  const possible = columnMeans(memberships).map(
    (share) => share * rows * reachOf(moving.points, reference.points),
  );
  // Gaps are judged before any local step, or a wrong pair would look better with each round.
  const centers = shifted(moving.centers, shift);
  const values = shifted(zeros(regions, cols), shift);
  let matched = 0;
  for (let round = 0, settled = false; round < LOCAL_ROUNDS && !settled; round++) {
    const current = await backend.multiply(memberships, values);
    addTo(current, moving.points);
    const pairs = await mutualPairs(current, reference.points, job);
    const [full, none] = COUNTERPART;
    const weights = squaredGaps(pairs, centers, reference.centers).map((gap, pair) => {
      const relative =
        gap / Math.sqrt(moving.distinctness[pairs.from[pair]] * reference.distinctness[pairs.to[pair]]);
      return relative < none ? Math.min(1, (none - relative) / (none - full)) : 0;
    });
    const pulls = pullsOn(pairs, weights, current, reference.points);
    const steps = await backend.multiply(memberships, pulls.steps, { transposeA: true });
    const support = await backend.multiply(memberships, pulls.support, { transposeA: true });
    settled = true;
    for (const [region, pairs] of support.data.entries()) {
      const step = rowOf(steps, region);
      for (let dim = 0; dim < cols; dim++) step[dim] /= pairs + HALF_SUPPORT * possible[region] || 1;
      settled &&= sumOfSquares(step) < REGION_SETTLED * mean(moving.noise);
    }
    addTo(values, steps);
    matched = pulls.support.data.filter((weight) => weight > 0).length / rows;
  }
  return { points, sharpness, values, matched };
}

export function addTo({ data }: Matrix, steps: Matrix): void {
  for (let at = 0; at < data.length; at++) data[at] += steps.data[at];
}
