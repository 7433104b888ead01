import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { mapValues } from "#compute/sparse-views.ts";
import type { GeneMoments } from "./sums.ts";

/** Limits on z-scores. There is none unless given. */
export interface Clip {
  readonly scaleMin?: number;
  readonly scaleMax?: number;
}

/** Z-scores that stay sparse: cell i has `sparse[i][g] − center[g]` for gene g. */
export interface ScaledGenes {
  readonly sparse: SparseMatrix;
  readonly center: Float64Array;
}

function scaleBlock(
  { columns, values }: Csr,
  { mean, inverseSd, center }: Record<"mean" | "inverseSd" | "center", Float64Array>,
  lowest: number,
  highest: number,
): Float32Array {
  const scaled = new Float32Array(values.length);
  for (let entry = 0; entry < values.length; entry++) {
    const gene = columns[entry];
    const z = (values[entry] - mean[gene]) * inverseSd[gene];
    scaled[entry] = Math.max(lowest, Math.min(highest, z)) + center[gene];
  }
  return scaled;
}

/** A lazy view of (value − mean) / sd, clipped. Constant genes give 0. */
export function scaleGenes(
  matrix: SparseMatrix,
  { mean, variance }: GeneMoments,
  { scaleMin = Number.NEGATIVE_INFINITY, scaleMax = Number.POSITIVE_INFINITY }: Clip = {},
): ScaledGenes {
  const inverseSd = variance.map((value) => (value > 0 ? 1 / Math.sqrt(value) : 0));
  const center = mean.map((value, gene) => -Math.min(Math.max(-value * inverseSd[gene], scaleMin), scaleMax));
  const scaling = { mean, inverseSd, center };
  return { sparse: mapValues(matrix, (block) => scaleBlock(block, scaling, scaleMin, scaleMax)), center };
}
