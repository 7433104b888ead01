// Removes a query's batch effects, by Symphony's ridge regression within soft clusters. Symphony draws every cell to its
// cluster's mean, and so takes a different make-up of the query for a batch effect. Here only mutual nearest neighbours
// say where a cell belongs, as in Seurat's transfer.

import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { cellsByLevel, type Factor, factorOf } from "#compute/factor.ts";
import { spansOf } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { type Matrix, putRows, rowOf, takeRows, unitRows, zeros, zeros64 } from "#compute/matrix.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { findNeighbors } from "../neighbors/search.ts";
import type { Atlas } from "./atlas.ts";
import { CELLS_PER_BLOCK, sharesOf, sumByShares } from "./clusters.ts";

const MUTUAL_NEIGHBORS = 20;
/** Each round finds better pairs, and later ones change little. */
const ROUNDS = 3;
/** The groups share about this many cells on which their effects are estimated. */
const MATCHED_CELLS = { inAll: 3000, least: 300, most: 1500 };
/** The effect varies more slowly than the clusters do, as neighbouring states share most of it. */
const SOFTER = 3;
const LEAST_GAIN = 0.3;

/** Cells that have the same level of every covariate, with those levels' rows of the design. */
export interface Group {
  readonly cells: Int32Array;
  readonly terms: readonly number[];
}

/** @param covariates - At least one, each complete. */
export function groupsOf(covariates: readonly Factor[]): Group[] {
  let rows = 0;
  const firstRows = covariates.map(({ levels }) => {
    rows += levels.length;
    return rows - levels.length;
  });
  const termsOf = (cell: number) => covariates.map(({ codes }, at) => firstRows[at] + codes[cell]);
  const combined =
    covariates.length === 1
      ? covariates[0]
      : factorOf(Array.from(covariates[0].codes, (_, cell) => termsOf(cell).join()));
  return cellsByLevel(combined)
    .filter((cells) => cells.length > 0)
    .map((cells) => ({ cells, terms: termsOf(cells[0]) }));
}

/** A group's cells are divided by the gain, and moved back by their shares of the clusters' effects. */
export interface Correction {
  readonly gain: number;
  /** Clusters × dims. */
  readonly effects: Matrix;
}

function softSharesOf(scope: Scope, cells: Matrix, { clusterings: [{ clusters }] }: Atlas): Matrix {
  return sharesOf(scope, unitRows(cells), { ...clusters, sigma: SOFTER * clusters.sigma });
}

export async function applyCorrection(
  cells: Matrix,
  { gain, effects }: Correction,
  atlas: Atlas,
  { backend }: Job,
) {
  using scope = backend.cpu.scope();
  const moved = await backend.multiply(softSharesOf(scope, cells, atlas), effects);
  const { data } = moved;
  for (let at = 0; at < data.length; at++) data[at] = cells.data[at] / gain - data[at];
  return moved;
}

/** For each cell, how many landmarks are its mutual nearest neighbours by direction, and their sum. */
async function mutualPartners(cells: Matrix, landmarks: Matrix, job: Job) {
  const [own, theirs] = [cells, landmarks].map(unitRows);
  const search = (points: Matrix, queries: Matrix) =>
    findNeighbors(points, queries, Math.min(MUTUAL_NEIGHBORS, points.rows), job, { exact: true });
  const [forth, back] = [await search(theirs, own), await search(own, theirs)];
  const counts = new Float32Array(cells.rows);
  const sums = zeros(cells.rows, cells.cols);
  for (let at = 0; at < forth.indices.length; at++) {
    const [cell, landmark] = [Math.floor(at / forth.k), forth.indices[at]];
    if (!back.indices.subarray(landmark * back.k, (landmark + 1) * back.k).includes(cell)) continue;
    counts[cell]++;
    for (let dim = 0; dim < cells.cols; dim++)
      sums.data[cell * cells.cols + dim] += landmarks.data[landmark * cells.cols + dim];
  }
  return { counts, sums };
}

/**
 * The gain is the slope of the cells on their partners: a projected query falls short of the reference, as the
 * components are fitted to the reference's own noise. `totals` has for each cluster the summed gaps between the cells,
 * divided by the gain, and their partners, and in one more column their weight. A cell's mean weight is 1.
 */
async function matchGroup(uncorrected: Matrix, correction: Correction, atlas: Atlas, job: Job) {
  const cells = await applyCorrection(uncorrected, correction, atlas, job);
  const { rows, cols: dims, data } = cells;
  const { counts, sums } = await mutualPartners(cells, atlas.landmarks, job);
  let [products, squares, pairs] = [0, 0, 0];
  for (const [cell, count] of counts.entries()) {
    pairs += count;
    for (let at = cell * dims; count > 0 && at < (cell + 1) * dims; at++) {
      products += data[at] * sums.data[at];
      squares += sums.data[at] ** 2 / count;
    }
  }
  const gain = products < squares ? Math.max(LEAST_GAIN / correction.gain, products / squares) : 1;
  const gaps = zeros(rows, dims + 1);
  for (const [cell, count] of counts.entries()) {
    const gap = rowOf(gaps, cell);
    for (let dim = 0, at = cell * dims; dim < dims; dim++, at++)
      gap[dim] = (((count * data[at]) / gain - sums.data[at]) * rows) / pairs;
    gap[dims] = (count * rows) / pairs;
  }
  using scope = job.backend.cpu.scope();
  return { gain, totals: sumByShares(scope, softSharesOf(scope, uncorrected, atlas), gaps) };
}

/** Each group's effect in each cluster: the sum of its terms' coefficients. */
async function effectsOf(groups: readonly Group[], totals: readonly Matrix[], lambda: number, job: Job) {
  const [clusters, dims] = [totals[0].rows, totals[0].cols - 1];
  const size = 1 + groups.reduce((last, { terms }) => Math.max(last, ...terms), 0);
  const effects = groups.map(() => zeros(clusters, dims));
  for (let cluster = 0; cluster < clusters; cluster++) {
    await checkpoint(job);
    const [gram, right] = [zeros64(size, size), zeros64(size, dims)];
    for (let row = 0; row < size; row++) gram.data[row * (size + 1)] = lambda;
    for (const [group, { terms }] of groups.entries()) {
      const total = rowOf(totals[group], cluster);
      for (const row of terms) {
        for (const col of terms) gram.data[row * size + col] += total[dims];
        for (let dim = 0; dim < dims; dim++) right.data[row * dims + dim] += total[dim];
      }
    }
    const { data } = solveSymmetric(gram, right);
    for (const [group, { terms }] of groups.entries())
      for (const row of terms)
        for (let dim = 0; dim < dims; dim++)
          effects[group].data[cluster * dims + dim] += data[row * dims + dim];
  }
  return effects;
}

/**
 * @param projected - The query's cells in the centred embedding, before any correction.
 * @returns Them corrected, and each group's correction after the first round, which draws an unseen type least.
 */
export async function correctQuery(
  projected: Matrix,
  groups: readonly Group[],
  atlas: Atlas,
  lambda: number,
  job: Job,
): Promise<{ corrected: Matrix; cautious: Correction[] }> {
  const random = job.random.fork("matched cells");
  const { inAll, least, most } = MATCHED_CELLS;
  const count = Math.max(least, Math.min(most, Math.ceil(inAll / groups.length)));
  const matched = groups.map(({ cells }) => takeRows(projected, random.pick(cells, count)));
  const none = { gain: 1, effects: zeros(atlas.clusterings[0].clusters.centroids.rows, projected.cols) };
  let corrections: Correction[] = groups.map(() => none);
  let cautious = corrections;
  for (let round = 0; round < ROUNDS; round++) {
    const matches: { gain: number; totals: Matrix }[] = [];
    for (const [group, cells] of matched.entries()) {
      await checkpoint(job, "Matching cells to the reference", (round + group / groups.length) / ROUNDS);
      matches.push(await matchGroup(cells, corrections[group], atlas, withoutProgress(job)));
    }
    const further = await effectsOf(
      groups,
      matches.map(({ totals }) => totals),
      lambda,
      job,
    );
    corrections = corrections.map(({ gain, effects }, group) => {
      const data = effects.data.map((value, at) => value / matches[group].gain + further[group].data[at]);
      return { gain: gain * matches[group].gain, effects: { ...effects, data } };
    });
    if (round === 0) cautious = corrections;
  }

  const corrected = zeros(projected.rows, projected.cols);
  for (const [group, { cells: all }] of groups.entries()) {
    for (const [start, end] of spansOf(all.length, CELLS_PER_BLOCK)) {
      await checkpoint(job, "Correcting the query", (group + start / all.length) / groups.length);
      const cells = all.subarray(start, end);
      putRows(
        corrected,
        cells,
        await applyCorrection(takeRows(projected, cells), corrections[group], atlas, job),
      );
    }
  }
  return { corrected, cautious };
}
