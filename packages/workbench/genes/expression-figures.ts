import { InputError } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import { checkpoint } from "#compute/job.ts";
import { mean } from "#compute/statistics.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { DotsFigure, HeatmapFigure } from "#methods/figure.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { checkDrawable } from "../views/group-figures.ts";

/** Each gene's means as standard scores across the groups. */
function standardize(means: readonly number[][]): number[][] {
  const moments = means[0].map((_, gene) => {
    const center = mean(means.map((row) => row[gene]));
    return { center, spread: Math.sqrt(mean(means.map((row) => (row[gene] - center) ** 2))) || 1 };
  });
  return means.map((row) => row.map((value, gene) => (value - moments[gene].center) / moments[gene].spread));
}

/** A dot plot and a heat map of some genes' uncorrected log values in each group. */
export async function expressionFigures(
  project: Project,
  genes: Int32Array,
  groups: Factor,
  options: JobOptions = {},
): Promise<{ dots: DotsFigure; heatmap: HeatmapFigure }> {
  if (genes.length === 0) {
    throw new InputError({
      code: "no-markers",
      message: "No gene passes the limits for top markers, so there is nothing to draw.",
      hint: "Loosen the limits, or draw a list of your own genes.",
    });
  }
  checkDrawable(groups.levels.length, "This test");
  const job = project.job(options);
  const sizes = levelSizes(groups);
  const [means, percents] = [0, 1].map(() =>
    groups.levels.map(() => new Array<number>(genes.length).fill(0)),
  );
  const logValues = await project.preprocessor.logValues(job, genes);
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(logValues)) {
    await checkpoint(job, "Averaging genes", firstRow / logValues.rows);
    for (let row = 0; row < rows; row++) {
      const group = groups.codes[firstRow + row];
      for (let entry = offsets[row]; group >= 0 && entry < offsets[row + 1]; entry++) {
        means[group][columns[entry]] += values[entry] / sizes[group];
        if (values[entry] > 0) percents[group][columns[entry]] += 100 / sizes[group];
      }
    }
  }
  const grid = {
    xLabel: "Gene",
    yLabel: "Group",
    rows: [...groups.levels],
    columns: Array.from(genes, (gene) => project.dataset.geneNames[gene]),
  };
  return {
    dots: {
      ...grid,
      kind: "dots",
      title: "Dot plot",
      caption: "Size is the share of the group's cells with the gene; colour is its mean over all of them.",
      valueLabel: "Mean log expression",
      values: means,
      percents,
    },
    heatmap: {
      ...grid,
      kind: "heatmap",
      title: "Heat map",
      caption:
        "Each gene's mean in a group, against its mean in the other groups: red is higher, blue lower.",
      valueLabel: "z-score across groups",
      values: standardize(means),
    },
  };
}
