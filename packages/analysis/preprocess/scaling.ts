import type { SparseMatrix } from "#compute/sparse.ts";
import { changeValues, overRows } from "#compute/wasm/blocks.ts";
import type { GeneMoments } from "./sums.ts";
import { standardize } from "./values.gen.ts";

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

/** A lazy view of (value − mean) / sd, clipped. Constant genes give 0. */
export function scaleGenes(
  matrix: SparseMatrix,
  { mean, variance }: GeneMoments,
  { scaleMin = Number.NEGATIVE_INFINITY, scaleMax = Number.POSITIVE_INFINITY }: Clip = {},
): ScaledGenes {
  const inverseSd = variance.map((value) => (value > 0 ? 1 / Math.sqrt(value) : 0));
  const center = mean.map((value, gene) => -Math.min(Math.max(-value * inverseSd[gene], scaleMin), scaleMax));
  const genes = new Float64Array(3 * mean.length);
  for (let gene = 0; gene < mean.length; gene++)
    genes.set([mean[gene], inverseSd[gene], center[gene]], 3 * gene);
  const sparse = changeValues(matrix, (block, _firstRow, scope) =>
    scope.cpu.run(standardize, ...overRows(block), scope.doubles(genes), scaleMin, scaleMax),
  );
  return { sparse, center };
}
