import type { Neighbors } from "#compute/backend.ts";
import type { Factor } from "#compute/factor.ts";
import { median } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import { calibrateWeights } from "./lisi.gen.ts";

/** Cells × k, row-major. Each row of weights sums to 1. */
export interface WeightedNeighbors {
  readonly rows: number;
  readonly k: number;
  readonly indices: Int32Array;
  readonly weights: Float32Array;
}

const CELLS_PER_TASK = 256;

/** Weights that fall exponentially with distance, spread over effectively `perplexity` other cells. */
export function weighNeighborhoods(cpu: Cpu, near: Neighbors, perplexity: number): WeightedNeighbors {
  const { rows, k, indices } = near;
  using scope = cpu.scope();
  const weights = scope.floats(rows * k);
  const tasks = Math.ceil(rows / CELLS_PER_TASK);
  cpu.run(calibrateWeights, tasks, CELLS_PER_TASK, scope.input(near.distances), rows, k, perplexity, weights);
  return { rows, k, indices, weights: weights.slice() };
}

/**
 * Effective number of groups around each cell: 1 / Σ_g p_g², where p_g is the neighbour weight in group g
 * (LISI; Korsunsky et al. 2019, doi:10.1038/s41592-019-0619-0).
 *
 * @param groups - Has no missing value.
 * @returns One value per cell, from 1 to the number of groups.
 */
export function localInverseSimpson(near: WeightedNeighbors, groups: Factor): Float32Array {
  const { rows, k, indices, weights } = near;
  const { codes, levels } = groups;
  const scores = new Float32Array(rows);
  const shares = new Float64Array(levels.length);
  for (let cell = 0; cell < rows; cell++) {
    for (let edge = cell * k; edge < (cell + 1) * k; edge++) shares[codes[indices[edge]]] += weights[edge];
    let simpson = 0;
    for (let edge = cell * k; edge < (cell + 1) * k; edge++) {
      const group = codes[indices[edge]];
      simpson += shares[group] * shares[group];
      shares[group] = 0;
    }
    scores[cell] = Math.min(levels.length, Math.max(1, 1 / simpson));
  }
  return scores;
}

/** iLISI: 0 if a typical cell has one batch around it, 1 if it has all of them equally. */
export function integrationLisi(batchLisi: Float32Array, batch: Factor): number {
  return (median(batchLisi) - 1) / (batch.levels.length - 1);
}
