import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { blocksOf, type Csr, type SparseMatrix } from "#compute/sparse.ts";
import { loess } from "./loess.ts";
import { type GeneMoments, type GeneSums, momentsOf } from "./sums.ts";

/** How variable each gene is within one group of cells. */
export interface GeneScores {
  /** Genes whose mean is 0 are never chosen. */
  readonly mean: Float64Array;
  readonly score: Float64Array;
}

export interface VarianceTrend {
  /** The variance of a typical gene of the same mean; 0 for constant genes. */
  readonly expectedVariance: Float64Array;
  /** In log10 of the mean. */
  readonly knots: Float64Array;
}

export type VstScores = GeneScores & GeneMoments & VarianceTrend;

const STAGE = "Ranking genes";

/** The loess of log variance against log mean. */
export function varianceTrend({ mean, variance }: GeneMoments, span: number): VarianceTrend {
  const varying = indicesWhere(mean.length, (gene) => variance[gene] > 0 && mean[gene] > 0);
  const logsOf = (values: Float64Array) => Float64Array.from(varying, (gene) => Math.log10(values[gene]));
  const { fitted, knots } = loess(logsOf(mean), logsOf(variance), span);
  const expectedVariance = new Float64Array(mean.length);
  for (let i = 0; i < varying.length; i++) expectedVariance[varying[i]] = 10 ** fitted[i];
  return { expectedVariance, knots };
}

interface Clipping {
  readonly mean: Float64Array;
  readonly ceiling: Float64Array;
  /** What clipping takes from each gene's sum of squared deviations. */
  readonly removed: Float64Array;
}

function clipRow({ mean, ceiling, removed }: Clipping, { offsets, columns, values }: Csr, row: number): void {
  for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
    const gene = columns[entry];
    if (values[entry] > ceiling[gene])
      removed[gene] += (values[entry] - mean[gene]) ** 2 - (ceiling[gene] - mean[gene]) ** 2;
  }
}

/**
 * The variance of each gene after standardising by the trend and clipping at √cells
 * (vst; Stuart et al. 2019, doi:10.1016/j.cell.2019.05.031), for all groups in one pass.
 * @param sums - Of the same counts and groups, from `sumMatrix`.
 */
export async function vstScores(
  counts: SparseMatrix,
  groups: Factor | undefined,
  sums: readonly GeneSums[],
  span: number,
  monitor: Monitor,
): Promise<VstScores[]> {
  const fits: (GeneMoments & VarianceTrend & Clipping)[] = [];
  for (const group of sums) {
    await checkpoint(monitor, STAGE, 0);
    const moments = momentsOf(group);
    const trend = varianceTrend(moments, span);
    const ceiling = trend.expectedVariance.map(
      (expected, gene) => moments.mean[gene] + Math.sqrt(expected * group.cells),
    );
    fits.push({ ...moments, ...trend, ceiling, removed: new Float64Array(counts.cols) });
  }
  for (const [block, firstRow] of blocksOf(counts)) {
    await checkpoint(monitor, STAGE, firstRow / counts.rows);
    for (let row = 0; row < block.rows; row++) {
      const group = groups ? groups.codes[firstRow + row] : 0;
      if (group >= 0) clipRow(fits[group], block, row);
    }
  }
  return fits.map(({ mean, variance, expectedVariance, knots, removed }, group) => {
    const score = expectedVariance.map((expected, gene) =>
      expected > 0 ? (variance[gene] - removed[gene] / (sums[group].cells - 1)) / expected : 0,
    );
    return { mean, variance, expectedVariance, knots, score };
  });
}

/**
 * ln(variance / mean), or 0 where that is undefined. The mean is returned as ln(1 + mean).
 * @param linearSums - Of log values taken back to a linear scale by `undoLog`.
 */
export function dispersionScores(linearSums: GeneSums): GeneScores {
  const { mean, variance } = momentsOf(linearSums);
  const score = variance.map((value, gene) => {
    const dispersion = Math.log(value / mean[gene]);
    return Number.isFinite(dispersion) ? dispersion : 0;
  });
  return { mean: mean.map(Math.log1p), score };
}
