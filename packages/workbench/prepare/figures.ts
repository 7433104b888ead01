// Pictures of quality control and preprocessing, as plain data of a size that does not grow with the cells.

import type { QualityFigures } from "#analysis/preprocess/quality.ts";
import { formatCount } from "#compute/errors.ts";
import { indicesWhere, order, positionsOf } from "#compute/indices.ts";
import type { Figure } from "#methods/figure.ts";
import type { JobOptions, Project } from "../project/project.ts";
import type { Quality } from "../quality/measure.ts";

export interface QualityProfile {
  readonly isLog: boolean;
  readonly domain: readonly [number, number];
  /** For each sample, its cells in equal bins across the domain, smoothed; the fullest bin is 1. */
  readonly densities: readonly number[][];
}

const BINS = 72;
const MARGIN = 0.06;
const SMOOTHING = [1, 4, 6, 4, 1];

export function qualityProfile({ figures, batch }: Quality, figure: keyof QualityFigures): QualityProfile {
  const isLog = figure !== "mitoPercent";
  const values = isLog ? figures[figure].map((value) => Math.log(Math.max(value, 1))) : figures[figure];
  const ofCells = values.filter((_, cell) => batch.codes[cell] >= 0);
  const least = isLog ? ofCells.reduce((a, b) => Math.min(a, b)) : 0;
  const most = ofCells.reduce((a, b) => Math.max(a, b));
  const margin = (most - least || 1) * MARGIN;
  const [low, high] = [isLog ? least - margin : 0, most + margin];

  const densities = batch.levels.map(() => new Array<number>(BINS).fill(0));
  for (let cell = 0; cell < values.length; cell++) {
    if (batch.codes[cell] < 0) continue;
    densities[batch.codes[cell]][Math.floor((BINS * (values[cell] - low)) / (high - low))]++;
  }
  return {
    isLog,
    domain: isLog ? [Math.exp(low), Math.exp(high)] : [low, high],
    densities: densities.map((counts) => {
      const smooth = counts.map((_, bin) =>
        SMOOTHING.reduce((sum, weight, at) => sum + weight * (counts[bin + at - 2] ?? 0), 0),
      );
      const fullest = Math.max(...smooth);
      return smooth.map((count) => count / (fullest || 1));
    }),
  };
}

const POINTS_PER_SERIES = 1500;
const NAMED_GENES = 14;
const SCORE_LABELS = { vst: "Standardised variance", dispersion: "Dispersion", variance: "Variance" };

/** The variable genes and the variance that each principal component explains. */
export async function preprocessingFigures(project: Project, options: JobOptions = {}): Promise<Figure[]> {
  const job = project.job(options);
  const { geneNames } = project.dataset;
  const { genes, mean, score, method } = await project.preprocessor.variableGenes(job);
  const { standardDeviations, totalVariance } = await project.preprocessor.pca(job);

  const isLog = method !== "variance";
  const seriesOf = (name: string, members: Int32Array, named: number) => {
    const ranked = order(
      Float64Array.from(members, (gene) => score[gene]),
      "descending",
    ).map((at) => members[at]);
    // The top genes, which stand alone in the picture, are all drawn; the crowd below is thinned.
    const step = Math.ceil(ranked.length / POINTS_PER_SERIES);
    const drawn = [
      ...ranked.filter((gene, rank) => (rank < 200 || rank % step === 0) && (!isLog || mean[gene] > 0)),
    ];
    return {
      name,
      x: drawn.map((gene) => (isLog ? Math.log10(mean[gene]) : mean[gene])),
      y: drawn.map((gene) => score[gene]),
      labels: drawn.slice(0, named).map((gene) => geneNames[gene]),
    };
  };
  const positions = positionsOf(genes, geneNames.length);
  const others = indicesWhere(geneNames.length, (gene) => positions[gene] < 0);
  const percents = Array.from(standardDeviations, (deviation) => (100 * deviation ** 2) / totalVariance);
  const explained = percents.reduce((sum, percent) => sum + percent, 0);

  return [
    {
      kind: "scatter",
      title: "Variable genes",
      caption: `The ${formatCount(genes.length)} genes that vary most describe the cells from here on.`,
      xLabel: isLog ? "Mean expression (log₁₀)" : "Mean expression",
      yLabel: SCORE_LABELS[method],
      series: [seriesOf("Variable", genes, NAMED_GENES), { ...seriesOf("Other", others, 0), muted: true }],
    },
    {
      kind: "lines",
      title: "Variance explained",
      caption: `Together the components hold ${explained.toFixed(0)}%. Those after the curve flattens add mostly noise.`,
      xLabel: "Principal component",
      yLabel: "Variance (%)",
      series: [{ name: "Variance", x: percents.map((_, index) => index + 1), y: percents }],
    },
  ];
}
