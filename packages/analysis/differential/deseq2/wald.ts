// The Wald test of DESeq2 (Love et al. 2014, doi:10.1186/s13059-014-0550-8), without outlier replacement or
// shrinkage of fold changes.
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { InputError } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import type { Design } from "../design.ts";
import { cooksDistances } from "./cooks.ts";
import { adjustWithFilter } from "./filtering.ts";
import {
  type CountModel,
  estimateEffects,
  type OwnDispersions,
  ownDispersions,
  shrunkDispersions,
} from "./fits.ts";
import { type DispersionPrior, dispersionPrior, isDispersionOutlier } from "./prior.ts";
import { baseMeans, sizeFactorsOf } from "./size-factors.ts";
import { fitTrend, usableGenes } from "./trend.ts";

/** One value for each gene, under DESeq2's names. */
export interface GeneColumns {
  /** The mean over samples of the summed counts divided by the size factors. */
  readonly baseMean: Float64Array;
  /** The other condition over the baseline. */
  readonly log2FoldChange: Float64Array;
  readonly lfcSE: Float64Array;
  readonly stat: Float64Array;
  /** NaN for a gene with an outlying sample. */
  readonly pvalue: Float64Array;
  /** Benjamini-Hochberg. NaN also for a gene that is expressed too weakly to be found. */
  readonly padj: Float64Array;
}

/** In the order in which they are written. */
export const GENE_COLUMNS = [
  "baseMean",
  "log2FoldChange",
  "lfcSE",
  "stat",
  "pvalue",
  "padj",
] as const satisfies readonly (keyof GeneColumns)[];

const LEAST_USABLE_GENES = 10;

function checkUsable(genes: number): void {
  if (genes >= LEAST_USABLE_GENES) return;
  throw new InputError({
    code: "few-genes",
    message: `Too few genes: ${genes} vary more between samples than counting alone explains, and ${LEAST_USABLE_GENES} are needed to estimate that variation.`,
    hint: "Use larger groups of cells, or more genes.",
  });
}

/** Shrunk towards the trend, but for the genes far above it. */
export async function finalDispersions(
  model: CountModel,
  own: OwnDispersions,
  trend: Float64Array,
  { residualVariance, priorVariance }: DispersionPrior,
  job: Job,
): Promise<Float64Array> {
  const shrunk = await shrunkDispersions(model, own, trend, priorVariance, job);
  return own.dispersions.map((value, gene) =>
    isDispersionOutlier(value, trend[gene], residualVariance) ? value : shrunk[gene],
  );
}

export async function waldTest(model: CountModel, dispersions: Float64Array, job: Job): Promise<GeneColumns> {
  const baseMean = baseMeans(model.counts, model.sizeFactors);
  const effects = await estimateEffects(model, dispersions, job);
  const { log2FoldChange, lfcSE } = effects;
  const stat = log2FoldChange.map((effect, gene) => effect / lfcSE[gene]);
  const isOutlier = cooksDistances(model, baseMean, effects)?.isOutlier;
  const pvalue = stat.map((z, gene) => (isOutlier?.[gene] ? Number.NaN : 2 * normalCdf(-Math.abs(z), 0, 1)));
  return { baseMean, log2FoldChange, lfcSE, stat, pvalue, padj: adjustWithFilter(baseMean, pvalue) };
}

/**
 * Tests the design's last coefficient in every gene. Throws an `InputError` if too few genes can be used.
 * @param counts - Genes × samples: whole numbers, with no row or column of zeros.
 */
export async function testGenes(
  counts: Matrix64,
  design: Design,
  job: Job,
): Promise<GeneColumns & { readonly sizeFactors: Float64Array }> {
  const sizeFactors = sizeFactorsOf(counts);
  const model = { counts, sizeFactors, design };
  const own = await ownDispersions(model, job);
  checkUsable(usableGenes(own.dispersions).length);
  const trend = fitTrend(baseMeans(counts, sizeFactors), own.dispersions).values;
  const prior = dispersionPrior(own.dispersions, trend, design.degrees);
  const dispersions = await finalDispersions(model, own, trend, prior, job);
  return { ...(await waldTest(model, dispersions, job)), sizeFactors };
}
