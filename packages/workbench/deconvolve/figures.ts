import { order } from "#compute/indices.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import type { BarsFigure, Figure, ScatterFigure } from "#methods/figure.ts";
import { HIT_Q } from "#methods/scadie/differences.ts";
import { samplesByGroup } from "#methods/scadie/study.ts";
import { LEAST_P, volcanoSeries } from "../markers/volcano.ts";
import { SIDE_COLORS } from "../views/colors.ts";
import type { Deconvolution, Planted } from "./deconvolve.ts";
import { cellTypeSummaries, meanGap } from "./summaries.ts";

const percentsOf = ({ cols, data }: Matrix64, samples: Iterable<number>, type: number) =>
  Array.from(samples, (sample) => 100 * data[sample * cols + type]);

/** The fitted proportions against some others. */
function agreementFigure(
  { samples, cellTypes, proportions }: Deconvolution,
  others: Matrix64,
  about: Pick<ScatterFigure, "title" | "xLabel">,
): ScatterFigure {
  const gap = (100 * meanGap(others, proportions)).toFixed(1);
  return {
    kind: "scatter",
    ...about,
    caption: `A point is one cell type in one sample. On the dashed line the two agree; on average they differ by ${gap} percentage points.`,
    yLabel: "Fitted proportion (%)",
    rules: { diagonal: 100 * others.data.reduce((most, share) => Math.max(most, share)) },
    series: cellTypes.map((name, type) => ({
      name,
      x: percentsOf(others, samples.keys(), type),
      y: percentsOf(proportions, samples.keys(), type),
      names: [...samples],
    })),
  };
}

export function truthFigure(result: Deconvolution, { proportions }: Planted): ScatterFigure {
  return agreementFigure(result, proportions, {
    title: "True against fitted",
    xLabel: "True proportion (%)",
  });
}

/** By group, start against end, and by sample. */
export function proportionFigures(result: Deconvolution): Figure[] {
  const { groups, samples, cellTypes, proportions, start } = result;
  const summaries = cellTypeSummaries(result);
  const byGroup: BarsFigure = {
    kind: "bars",
    title: "Proportions by group",
    caption: `Each cell type's mean over the samples of a group.${result.markers ? " These are shares of RNA, not of cells." : ""}`,
    valueLabel: "Mean proportion (%)",
    categories: [...cellTypes],
    series: groups.map((name, group) => ({
      name,
      color: SIDE_COLORS[group],
      values: summaries.map(({ shares }) => 100 * shares[group]),
    })),
  };
  const bySample = samplesByGroup(result).map(
    (own, group): BarsFigure => ({
      kind: "bars",
      stacked: true,
      title: `Samples of ${groups[group]}`,
      caption: `The fitted make-up of each of its ${own.length} samples.`,
      valueLabel: "Proportion (%)",
      categories: Array.from(own, (sample) => samples[sample]),
      series: cellTypes.map((name, type) => ({ name, values: percentsOf(proportions, own, type) })),
    }),
  );
  const moved = agreementFigure(result, start, {
    title: "Start against end",
    xLabel: "Starting proportion (%)",
  });
  return [byGroup, moved, ...bySample];
}

/** One for each cell type; none without standard errors. */
export function volcanoFigures({
  genes,
  cellTypes,
  groups,
  differences,
  hits,
}: Deconvolution): ScatterFigure[] {
  const { w1, w2, p, q } = differences;
  const k = cellTypes.length;
  const height = (row: number) => -Math.log10(Math.max(p[row], LEAST_P));
  return (hits ?? []).map((count, type) => ({
    kind: "scatter",
    title: `Volcano of ${cellTypes[type]}`,
    caption: `${count === 1 ? "1 gene has" : `${count} genes have`} q < ${HIT_Q}. Right is higher in ${groups[1]}.`,
    xLabel: "log2 fold change",
    yLabel: "−log10 p",
    // Benjamini-Hochberg's cut-off on p, which is that for the first hit where there is none.
    rules: { x: 0, y: -Math.log10((HIT_Q * Math.max(count, 1)) / genes.length) },
    series: volcanoSeries(
      order(genes.map((_, gene) => p[gene * k + type])).map((gene) => gene * k + type),
      {
        fold: (row) => Math.log2((w2[row] + 1) / (w1[row] + 1)),
        height,
        passes: (row) => q[row] < HIT_Q,
        nameOf: (row) => genes[Math.floor(row / k)],
      },
    ),
  }));
}
