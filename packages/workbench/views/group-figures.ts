// Figures with one row or column for each group of cells.

import { InputError } from "#compute/errors.ts";
import { levelSizes, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { mean, quantile } from "#compute/statistics.ts";
import type { BarsFigure, ViolinsFigure } from "#methods/figure.ts";
import type { Project } from "../project/project.ts";
import { seriesOfLevels } from "./colors.ts";
import { type CellGroup, groupsOfColumn, listGroups } from "./groups.ts";

const MAX_DRAWN_GROUPS = 200;
const DENSITY_STEPS = 64;

export function checkDrawable(groups: number, what: string): void {
  if (groups <= MAX_DRAWN_GROUPS) return;
  throw new InputError({
    code: "too-many-groups",
    message: `${what} makes ${groups} groups, and a figure holds ${MAX_DRAWN_GROUPS}.`,
    hint: "Choose a column with fewer groups, or merge some.",
  });
}

export interface GroupFigureOptions {
  /** The column whose groups are drawn. */
  groups: string;
  /** Drawn as one more group. */
  selection?: Int32Array;
}

function drawnGroups(project: Project, { groups, selection }: GroupFigureOptions): CellGroup[] {
  const listed = listGroups(groupsOfColumn(project, groups));
  checkDrawable(listed.length, `The column "${groups}"`);
  return selection?.length ? [{ name: "Selected", cells: selection }, ...listed] : listed;
}

/** Which share of each group's cells comes from each level of the column `by`. */
export function compositionFigure(project: Project, by: string, options: GroupFigureOptions): BarsFigure {
  const parts = groupsOfColumn(project, by);
  checkDrawable(parts.levels.length, `The column "${by}"`);
  const groups = [{ name: "All cells", cells: range(parts.codes.length) }, ...drawnGroups(project, options)];
  const counts = groups.map(({ cells }) => levelSizes(takeFactor(parts, cells)));
  return {
    kind: "bars",
    stacked: true,
    title: `Composition by ${by}`,
    caption: `Each bar is a group of ${options.groups}. A mix unlike that of “All cells” is either biology or a batch effect that remains.`,
    valueLabel: "Percent of the group's cells",
    categories: groups.map(({ name }) => name),
    series: seriesOfLevels(project, by, parts.levels).map((series, code) => ({
      ...series,
      values: groups.map(({ cells }, group) => (100 * counts[group][code]) / cells.length),
    })),
  };
}

/** A Gaussian kernel density (Scott's bandwidth) from the least value to the greatest, scaled to a peak of 1. */
function outlineOf(values: Float64Array) {
  const sorted = values.toSorted();
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const median = quantile(sorted, 0.5);
  if (high === low) return { low, high, median, widths: [1, 1] };
  const step = (high - low) / (DENSITY_STEPS - 1);
  const center = mean(sorted);
  const variance = sorted.reduce((sum, value) => sum + (value - center) ** 2, 0) / (sorted.length - 1);
  const bandwidth = Math.max(1, (Math.sqrt(variance) * sorted.length ** -0.2) / step);
  const bins = new Float64Array(DENSITY_STEPS);
  for (const value of sorted) bins[Math.round((value - low) / step)]++;
  const density = Array.from(bins, (_, at) =>
    bins.reduce((sum, count, bin) => sum + count * Math.exp(-0.5 * ((at - bin) / bandwidth) ** 2), 0),
  );
  const peak = Math.max(...density);
  return { low, high, median, widths: density.map((value) => value / peak) };
}

/** How one value per cell is spread in each group, and within it in each level of the column `between`. */
export function violinFigure(
  project: Project,
  { name, values }: { name: string; values: ArrayLike<number> },
  { between, ...options }: GroupFigureOptions & { between?: string },
): ViolinsFigure {
  const groups = drawnGroups(project, options);
  const parts =
    between === undefined
      ? { levels: [name], codes: new Int32Array(values.length) }
      : groupsOfColumn(project, between);
  checkDrawable(groups.length * parts.levels.length, `Dividing "${options.groups}" by "${between}"`);
  return {
    kind: "violins",
    title: `${name} by group`,
    caption: `Each shape is widest at the values that most cells of that group of ${options.groups} have. The dot is the median.`,
    valueLabel: name,
    categories: groups.map((group) => group.name),
    series: between === undefined ? [{ name }] : seriesOfLevels(project, between, parts.levels),
    violins: groups.flatMap(({ cells }, category) =>
      parts.levels.flatMap((_, series) => {
        const own = cells.filter((cell) => parts.codes[cell] === series && Number.isFinite(values[cell]));
        if (own.length === 0) return [];
        const outline = outlineOf(Float64Array.from(own, (cell) => values[cell]));
        return { category, series, cells: own.length, ...outline };
      }),
    ),
  };
}
