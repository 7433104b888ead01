import type { Neighbors } from "#compute/backend.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { columnMeans, type Matrix, takeRows } from "#compute/matrix.ts";
import { neighborhoods } from "../neighbors/search.ts";

const PRESERVED_NEIGHBORS = 30;

/** What every run is compared with, measured once on the unintegrated embedding. */
export interface Baseline {
  readonly batchVariance: number;
  /** For each batch, the neighbourhoods among its own cells. */
  readonly withinBatches: readonly Neighbors[];
}

/** The share of the variance that lies between batch means; 0 if there is no variance. */
export function batchVarianceShare(embedding: Matrix, batch: Factor): number {
  const { cols, data } = embedding;
  const center = columnMeans(embedding);
  let [total, between] = [0, 0];
  for (let at = 0; at < data.length; at++) total += (data[at] - center[at % cols]) ** 2;
  for (const cells of cellsByLevel(batch)) {
    const means = columnMeans(takeRows(embedding, cells));
    between += cells.length * means.reduce((sum, mean, dim) => sum + (mean - center[dim]) ** 2, 0);
  }
  return total > 0 ? between / total : 0;
}

function searchWithin(embedding: Matrix, cells: Int32Array, job: Job): Promise<Neighbors> {
  return neighborhoods(takeRows(embedding, cells), Math.min(PRESERVED_NEIGHBORS + 1, cells.length), job);
}

export async function measureBaseline(unintegrated: Matrix, batch: Factor, job: Job): Promise<Baseline> {
  const withinBatches: Neighbors[] = [];
  for (const cells of cellsByLevel(batch)) withinBatches.push(await searchWithin(unintegrated, cells, job));
  return { batchVariance: batchVarianceShare(unintegrated, batch), withinBatches };
}

/**
 * For each cell, the share of its 30 nearest cells of its own batch that are the same before and after
 * integration. A cell alone in its batch has lost none.
 */
export async function neighbourPreservation(
  embedding: Matrix,
  batch: Factor,
  baseline: Baseline,
  job: Job,
): Promise<Float32Array> {
  const shares = new Float32Array(embedding.rows).fill(1);
  for (const [level, cells] of cellsByLevel(batch).entries()) {
    if (cells.length < 2) continue;
    const before = baseline.withinBatches[level].indices;
    const { k, indices: after } = await searchWithin(embedding, cells, job);
    const wasNear = new Int32Array(cells.length).fill(-1);
    for (let row = 0; row < cells.length; row++) {
      let kept = 0;
      for (let edge = row * k + 1; edge < (row + 1) * k; edge++) wasNear[before[edge]] = row;
      for (let edge = row * k + 1; edge < (row + 1) * k; edge++) if (wasNear[after[edge]] === row) kept++;
      shares[cells[row]] = kept / (k - 1);
    }
  }
  return shares;
}
