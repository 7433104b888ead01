import type { ContrastTest, GeneTable } from "#analysis/differential/differential.ts";
import { proportionsOf } from "#analysis/differential/propeller.ts";
import { formatCount } from "#compute/errors.ts";
import type { BarsFigure, ScatterFigure, StripsFigure } from "#methods/figure.ts";
import { LEAST_P, volcanoSeries } from "../markers/volcano.ts";
import type { Project } from "../project/project.ts";
import { SIDE_COLORS, seriesOfLevels } from "../views/colors.ts";
import { type Differential, HIT_PADJ } from "./result.ts";
import { PCA_GENES, samplePca } from "./sample-pca.ts";
import { bySide, countHits, filterGenes, groupSummaries, pairingOf } from "./summaries.ts";

/** One condition against the baseline. */
export interface Comparison {
  readonly result: Differential;
  readonly contrast: ContrastTest;
}

/** The same, in one group whose genes were tested. */
export interface GroupComparison extends Comparison {
  readonly group: string;
  readonly samples: readonly number[];
  readonly table: GeneTable;
}

/** Those with the most hits first. */
export function testedGroups({ result, contrast }: Comparison): GroupComparison[] {
  const hits = ({ table }: GroupComparison) => table.padj.filter((p) => p < HIT_PADJ).length;
  return result.drawnOrder
    .flatMap((group) => {
      const { samples, table } = contrast.groups[group];
      return table ? { result, contrast, group: result.groups[group], samples, table } : [];
    })
    .sort((a, b) => hits(b) - hits(a));
}

export function titleOf({ result, contrast }: Comparison): string {
  return `${contrast.condition} against ${result.design.baseline}`;
}

export function shortP(p: number): string {
  return p < 0.001 ? Math.max(p, LEAST_P).toExponential(0) : p.toPrecision(2);
}

function sidesOf({ result, contrast }: Comparison) {
  return [result.design.baseline, contrast.condition].map((name, side) => ({
    name,
    color: SIDE_COLORS[side],
  }));
}

function pointsOf(
  { result, contrast }: Comparison,
  samples: readonly number[],
  valueOfSample: (sample: number) => number,
) {
  const pairing = pairingOf(result, contrast);
  return bySide(result, samples).flatMap((side, series) =>
    side.map((sample) => {
      const { name, covariates } = result.samples[sample];
      return {
        series,
        name,
        value: valueOfSample(sample),
        pair: pairing < 0 ? undefined : covariates[pairing],
      };
    }),
  );
}

function pointsCaption({ result, contrast }: Comparison): string {
  const pairing = pairingOf(result, contrast);
  const joined = pairing < 0 ? "" : `, and a line joins those of one ${result.design.covariates[pairing]}`;
  return `A point is a sample${joined}.`;
}

export function proportionsFigure(project: Project, { result, contrast }: Comparison): BarsFigure {
  const { design, groups, drawnOrder } = result;
  const proportions = proportionsOf(result.cells);
  const samples = bySide(result, contrast.samples).flat();
  const names = drawnOrder.map((group) => groups[group]);
  return {
    kind: "bars",
    stacked: true,
    title: "Proportions in each sample",
    caption: `The samples of ${design.baseline}, then those of ${contrast.condition}.`,
    valueLabel: "Percent of the sample's cells",
    categories: samples.map((sample) => {
      const { name, condition } = result.samples[sample];
      return name.includes(condition) ? name : `${name} (${condition})`;
    }),
    series: seriesOfLevels(project, design.groupBy ?? "", names).map((series, at) => ({
      ...series,
      values: samples.map((sample) => 100 * proportions[drawnOrder[at]][sample]),
    })),
  };
}

/** The groups with the strongest evidence first. */
export function abundanceFigure(comparison: Comparison): StripsFigure | undefined {
  const { result, contrast } = comparison;
  const { abundance } = contrast;
  if (!abundance) return undefined;
  const proportions = proportionsOf(result.cells);
  return {
    kind: "strips",
    title: `Abundance: ${titleOf(comparison)}`,
    caption: `${pointsCaption(comparison)} The effect is the ratio of the group's odds. Shares add up to 100%, so when one group grows the others shrink.`,
    valueLabel: "Percent of the sample's cells",
    series: sidesOf(comparison),
    panels: result.drawnOrder
      .toSorted((a, b) => abundance.pvalue[a] - abundance.pvalue[b])
      .map((group) => ({
        title: result.groups[group],
        note: `× ${Math.exp(abundance.logOddsRatio[group]).toFixed(2)}, adj. p ${shortP(abundance.padj[group])}`,
        marked: abundance.padj[group] < HIT_PADJ,
        points: pointsOf(comparison, contrast.samples, (sample) => 100 * proportions[group][sample]),
      })),
  };
}

export function hitsFigure(comparison: Comparison): BarsFigure {
  const { result, contrast } = comparison;
  const rows = groupSummaries(result, contrast).flatMap(({ group, genes }) =>
    genes ? { group, ...genes } : [],
  );
  return {
    kind: "bars",
    title: `Genes that differ: ${titleOf(comparison)}`,
    caption: `Adjusted p below ${HIT_PADJ} within each group. A group with more cells and samples can show smaller changes.`,
    valueLabel: "Genes",
    categories: rows.map(({ group }) => group),
    series: [
      { name: `Lower in ${contrast.condition}`, values: rows.map(({ lower }) => lower) },
      { name: `Higher in ${contrast.condition}`, values: rows.map(({ higher }) => higher) },
    ],
  };
}

/** The lower, higher and other genes, thinned where they would cover each other. */
function geneSeries(
  { result, contrast, table }: GroupComparison,
  rows: Int32Array,
  height: (row: number) => number,
) {
  const series = volcanoSeries(rows, {
    height,
    fold: (row) => table.log2FoldChange[row],
    passes: (row) => table.padj[row] < HIT_PADJ,
    nameOf: (row) => result.geneNames[table.genes[row]],
  });
  return series.map((one) => (one.muted ? one : { ...one, name: `${one.name} in ${contrast.condition}` }));
}

export function volcanoFigure(comparison: GroupComparison): ScatterFigure {
  const { result, group, table } = comparison;
  const { higher, lower } = countHits(table);
  const rows = filterGenes(result, table).filter((row) => !Number.isNaN(table.padj[row]));
  return {
    kind: "scatter",
    title: `Volcano of ${group}: ${titleOf(comparison)}`,
    caption: `Of ${formatCount(table.genes.length)} genes, ${formatCount(higher)} are higher and ${formatCount(lower)} lower at an adjusted p below ${HIT_PADJ}.`,
    xLabel: `log2 fold change, ${titleOf(comparison)}`,
    yLabel: "−log10 adjusted p",
    rules: { x: 0, y: -Math.log10(HIT_PADJ) },
    series: geneSeries(comparison, rows, (row) => -Math.log10(Math.max(table.padj[row], LEAST_P))),
  };
}

export function maFigure(comparison: GroupComparison): ScatterFigure {
  const { result, group, table } = comparison;
  const series = geneSeries(comparison, filterGenes(result, table), (row) => Math.log10(table.baseMean[row]));
  return {
    kind: "scatter",
    title: `MA plot of ${group}: ${titleOf(comparison)}`,
    caption: "Most genes should lie about the dashed line. Fold changes at the left rest on few counts.",
    xLabel: "log10 mean normalised count",
    yLabel: `log2 fold change, ${titleOf(comparison)}`,
    rules: { y: 0 },
    series: series.map(({ x, y, ...rest }) => ({ ...rest, x: y.map(Number), y: x })),
  };
}

/** Nothing if the gene has too few counts in this group to have been tested. */
export function geneFigure(comparison: GroupComparison, gene: string): StripsFigure | undefined {
  const { result, group, samples, table } = comparison;
  const { genes, counts, sizeFactors, log2FoldChange, padj } = table;
  const row = genes.indexOf(result.geneNames.indexOf(gene));
  if (row < 0) return undefined;
  const normalised = sizeFactors.map((size, at) => counts.data[row * counts.cols + at] / size);
  const evidence = Number.isNaN(table.pvalue[row])
    ? "no p: one sample is an outlier"
    : Number.isNaN(padj[row])
      ? "no adj. p: too few counts"
      : `adj. p ${shortP(padj[row])}`;
  return {
    kind: "strips",
    title: `${gene} in each sample`,
    caption: pointsCaption(comparison),
    valueLabel: "Normalised count",
    series: sidesOf(comparison),
    panels: [
      {
        title: `${gene} in ${group}`,
        note: `log2 FC ${log2FoldChange[row].toFixed(2)}, ${evidence}`,
        marked: padj[row] < HIT_PADJ,
        points: pointsOf(comparison, samples, (sample) => normalised[samples.indexOf(sample)]),
      },
    ],
  };
}

export function pcaFigure(project: Project, comparison: GroupComparison): ScatterFigure {
  const { result, group, samples, table } = comparison;
  const [first, second] = samplePca(table, project.backend.cpu);
  const sides = sidesOf(comparison);
  return {
    kind: "scatter",
    title: `PCA of the samples of ${group}`,
    caption: `From the ${Math.min(PCA_GENES, table.genes.length)} most variable genes of the summed counts. A sample far from all others is an outlier, or has few cells; one among the other condition may be swapped.`,
    xLabel: `PC1 (${Math.round(100 * first.share)}%)`,
    yLabel: `PC2 (${Math.round(100 * second.share)}%)`,
    series: bySide(result, samples).map((side, at) => ({
      ...sides[at],
      x: side.map((sample) => first.scores[samples.indexOf(sample)]),
      y: side.map((sample) => second.scores[samples.indexOf(sample)]),
      labels: side.map((sample) => result.samples[sample].name),
    })),
  };
}
