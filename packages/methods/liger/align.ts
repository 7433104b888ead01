import { neighborhoods } from "#analysis/neighbors/search.ts";
import type { Neighbors } from "#compute/backend.ts";
import { cellsByLevel, compareCodePoints, type Factor } from "#compute/factor.ts";
import { positionsOf, range } from "#compute/indices.ts";
import { checkpoint, type Job, partOfStage } from "#compute/job.ts";
import { columnMeans, copyMatrix, type Matrix, takeRows } from "#compute/matrix.ts";
import { cellsByClusterAndBatch } from "../nmf/groups.ts";
import { matchQuantiles } from "../nmf/quantiles.ts";

export interface LabelOptions {
  center: boolean;
  /** The factors that may be labels; all by default. */
  useDims?: ArrayLike<number>;
}

/** Each cell's strongest factor once the factors are scaled within the batch, or −1 if none exceeds `floor`. */
export function strongestFactors(usage: Matrix, { center, useDims }: LabelOptions, floor = 0): Int32Array {
  const { rows, cols, data } = usage;
  const means = center ? columnMeans(usage) : new Float64Array(cols);
  const squares = new Float64Array(cols);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) squares[col] += (data[at++] - means[col]) ** 2;
  }
  const lengths = squares.map(Math.sqrt);
  const factors = Int32Array.from(useDims ?? range(cols)).filter((factor) => lengths[factor] > 0);
  const labels = new Int32Array(rows).fill(-1);
  for (let row = 0; row < rows; row++) {
    let largest = floor;
    for (const factor of factors) {
      const value = (data[row * cols + factor] - means[factor]) / lengths[factor];
      if (value <= largest) continue;
      largest = value;
      labels[row] = factor;
    }
  }
  return labels;
}

/**
 * Gives each cell in turn the commonest label of its neighbours, so later cells see earlier changes.
 * As in the original, a tie goes to the label whose number from 1 comes first as text.
 */
export function voteInPlace(labels: Int32Array, { indices, k }: Neighbors, factors: number): void {
  const asText = range(factors + 1).sort((a, b) => compareCodePoints(String(a), String(b)));
  const precedence = positionsOf(asText, factors + 1);
  const votes = new Int32Array(factors + 1);
  for (let cell = 0; cell < labels.length; cell++) {
    votes.fill(0);
    let winner = 0;
    for (let edge = cell * k; edge < (cell + 1) * k; edge++) {
      const number = labels[indices[edge]] + 1;
      const lead = ++votes[number] - votes[winner];
      if (lead > 0 || (lead === 0 && precedence[number] < precedence[winner])) winner = number;
    }
    labels[cell] = winner - 1;
  }
}

/** Step 5: a factor for each cell, or −1, chosen within its batch. */
export async function labelCells(
  usage: Matrix,
  batch: Factor,
  options: LabelOptions & { refineKnn: boolean; refineNeighbors: number },
  job: Job,
): Promise<Int32Array> {
  const labels = new Int32Array(usage.rows);
  for (const [code, cells] of cellsByLevel(batch).entries()) {
    const part = partOfStage(job, "Labelling cells by factor", code, batch.levels.length);
    const own = takeRows(usage, cells);
    const found = strongestFactors(own, options);
    if (options.refineKnn) {
      const neighbors = await neighborhoods(own, Math.min(options.refineNeighbors, cells.length), part);
      voteInPlace(found, neighbors, usage.cols);
    }
    for (const [row, cell] of cells.entries()) labels[cell] = found[row];
  }
  return labels;
}

export interface Alignment {
  readonly embedding: Matrix;
  /** For each batch, the cells that kept their usage because their group was too small there or in the reference. */
  readonly unaligned: Int32Array;
}

/** Step 6: within each label, gives every batch the reference batch's distribution of each factor. */
export async function alignQuantiles(
  usage: Matrix,
  labels: Int32Array,
  batch: Factor,
  options: { reference: number; quantiles: number; minCells: number; maxSample: number },
  job: Job,
): Promise<Alignment> {
  const { reference, quantiles, minCells, maxSample } = options;
  const random = job.random.fork("quantiles");
  const sample = (cells: Int32Array) => (cells.length > maxSample ? random.pick(cells, maxSample) : cells);

  const embedding = copyMatrix(usage);
  const unaligned = new Int32Array(batch.levels.length);
  for (const code of batch.codes) if (code !== reference) unaligned[code]++;
  for (const [label, groups] of cellsByClusterAndBatch(labels, batch).entries()) {
    for (const [code, cells] of groups.entries()) {
      if (code === reference || Math.min(cells.length, groups[reference].length) < minCells) continue;
      await checkpoint(job, "Aligning batches", label / usage.cols);
      matchQuantiles(embedding, cells, groups[reference], quantiles, sample);
      unaligned[code] -= cells.length;
    }
  }
  return { embedding, unaligned };
}
