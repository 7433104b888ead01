import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { loess } from "./loess.ts";
import { addExcess } from "./passes.gen.ts";
import { overGenes, visitBlocks } from "./passes.ts";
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
function varianceTrend({ mean, variance }: GeneMoments, span: number): VarianceTrend {
  const varying = indicesWhere(mean.length, (gene) => variance[gene] > 0 && mean[gene] > 0);
  const logsOf = (values: Float64Array) => new Float64Array(varying).map((gene) => Math.log10(values[gene]));
  const { fitted, knots } = loess(logsOf(mean), logsOf(variance), span);
  const expectedVariance = new Float64Array(mean.length);
  for (let i = 0; i < varying.length; i++) expectedVariance[varying[i]] = 10 ** fitted[i];
  return { expectedVariance, knots };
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
  job: Job,
): Promise<VstScores[]> {
  const { cpu } = job.backend;
  const genes = counts.cols;
  using scope = cpu.scope();
  const ceilings = scope.doubles(sums.length * genes);
  const fits: (GeneMoments & VarianceTrend)[] = [];
  for (const [group, own] of sums.entries()) {
    await checkpoint(job, STAGE, 0);
    const moments = momentsOf(own);
    const trend = varianceTrend(moments, span);
    for (let gene = 0; gene < genes; gene++)
      ceilings[group * genes + gene] =
        moments.mean[gene] + Math.sqrt(trend.expectedVariance[gene] * own.cells);
    fits.push({ ...moments, ...trend });
  }
  const excess = scope.doubles(2 * ceilings.length);
  await visitBlocks(counts, job, STAGE, (block, firstRow, reading) =>
    cpu.run(addExcess, ...overGenes(reading, block, firstRow, groups), ceilings, excess),
  );
  return fits.map((fit, group) => {
    const score = fit.expectedVariance.map((expected, gene) => {
      if (expected === 0) return 0;
      // Clipping a deviation of h + e to h takes 2he + e² from the sum of squares.
      const at = group * genes + gene;
      const removed = 2 * (ceilings[at] - fit.mean[gene]) * excess[2 * at] + excess[2 * at + 1];
      return (fit.variance[gene] - removed / (sums[group].cells - 1)) / expected;
    });
    return { ...fit, score };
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
