// Labels for mapped cells, from their nearest labelled reference cells.

import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { symmetricEigen } from "#compute/algebra/eigen.ts";
import { cellsByLevel, type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, columnMeans, type Matrix, putRows, takeRows, unitRows } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import { lowerToFit } from "../neighbors/embedding.ts";
import { findNeighbors } from "../neighbors/search.ts";

/** The share of the mean variance that every direction is given, so that none counts for too much. */
const SHRINKAGE = 0.1;
/** More would let a stray cell of a rare label outvote all around it. */
const LARGEST_BOOST = 3;
/** A voter as far as the first cell that does not vote still counts for this. */
const LEAST_WEIGHT = 1e-6;

/** Its rows are the axes of the variation within labels, each divided by its deviation. That variation tells no label from another. */
function whitening(cpu: Cpu, cells: Matrix, labels: Factor): Matrix {
  const deviations = unitRows(cells);
  for (const rows of cellsByLevel(labels))
    putRows(deviations, rows, centerColumns(takeRows(deviations, rows)));
  const { values, vectors } = symmetricEigen(cpu, crossProduct64(cpu, deviations));
  const usual = mean(values);
  const scales = values.map((value) =>
    usual > 0 ? (SHRINKAGE + ((1 - SHRINKAGE) * value) / usual) ** -0.5 : 1,
  );
  return {
    ...vectors,
    data: Float32Array.from(vectors.data, (entry, at) => entry * scales[Math.floor(at / cells.cols)]),
  };
}

/**
 * Each query cell's label with the most votes among its k nearest labelled reference cells, and that label's share.
 * Cells are compared by their whitened direction from the reference's centre. A vote falls linearly with distance, to 0 at
 * the next cell. A rare label has few cells near any point, so its votes are raised by the root of its rarity.
 */
export async function voteOnLabels(
  reference: Matrix,
  labels: Factor,
  query: Matrix,
  neighbors: number,
  job: Job,
): Promise<{ codes: Int32Array; confidence: Float32Array }> {
  const { backend } = job;
  const voters = indicesWhere(labels.codes.length, (cell) => labels.codes[cell] >= 0);
  const known = takeFactor(labels, voters);
  const k = lowerToFit("k", neighbors, voters.length, voters.length, job);
  const center = columnMeans(reference);
  const [points, queries] = [takeRows(reference, voters), query].map((cells) => centerColumns(cells, center));
  const axes = whitening(backend.cpu, points, known);
  const whiten = async (cells: Matrix) => unitRows(await backend.multiply(cells, axes, { transposeB: true }));
  const searched = Math.min(k + 1, voters.length);
  const { indices, distances } = await findNeighbors(
    await whiten(points),
    await whiten(queries),
    searched,
    job,
  );

  const sizes = levelSizes(known);
  const commonest = sizes.reduce((most, size) => Math.max(most, size));
  const boosts = Float64Array.from(sizes, (size) => Math.min(LARGEST_BOOST, Math.sqrt(commonest / size)));
  const codes = new Int32Array(query.rows);
  const confidence = new Float32Array(query.rows);
  const votes = new Float64Array(sizes.length);
  for (let cell = 0, start = 0; cell < query.rows; cell++, start += searched) {
    const reach = distances[start + searched - 1];
    let winner = known.codes[indices[start]];
    let total = 0;
    for (let at = start; at < start + k; at++) {
      const label = known.codes[indices[at]];
      const vote = boosts[label] * (LEAST_WEIGHT + (reach > 0 ? 1 - distances[at] / reach : 0));
      votes[label] += vote;
      total += vote;
      if (votes[label] > votes[winner]) winner = label;
    }
    codes[cell] = winner;
    confidence[cell] = votes[winner] / total;
    for (let at = start; at < start + k; at++) votes[known.codes[indices[at]]] = 0;
  }
  return { codes, confidence };
}
