import type { MarkerTable } from "#analysis/markers/table.ts";
import { formatCount } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { ScatterFigure } from "#methods/figure.ts";
import { geneOfRow } from "./rows.ts";

export const LEAST_P = 1e-300;
const NAMED_PER_SIDE = 12;
/** Genes that share a tile of this grid would cover each other, so one stands for all. */
const GRID = 120;

interface VolcanoPoints {
  fold(row: number): number;
  height(row: number): number;
  passes(row: number): boolean;
  nameOf(row: number): string;
}

/** The lower, the higher and the other genes of a volcano. @param tested - Rows, the highest first. */
export function volcanoSeries(
  tested: Int32Array,
  { fold, height, passes, nameOf }: VolcanoPoints,
): ScatterFigure["series"] {
  const reach = tested.reduce((most, row) => Math.max(most, Math.abs(fold(row))), 1e-9);
  const top = tested.length > 0 ? Math.max(height(tested[0]), 1e-9) : 1;
  const seriesOf = (name: string, belongs: (row: number) => boolean, named: number) => {
    const taken = new Set<string>();
    const rows = [...tested.filter(belongs)].filter((row, rank) => {
      const tile = [fold(row) / reach, height(row) / top].map((share) => Math.round(GRID * share)).join();
      const isFree = !taken.has(tile);
      taken.add(tile);
      return isFree || rank < named;
    });
    const names = rows.map(nameOf);
    return { name, x: rows.map(fold), y: rows.map(height), labels: names.slice(0, named), names };
  };
  return [
    seriesOf("Lower", (row) => passes(row) && fold(row) < 0, NAMED_PER_SIDE),
    seriesOf("Higher", (row) => passes(row) && fold(row) >= 0, NAMED_PER_SIDE),
    { ...seriesOf("Not significant", (row) => !passes(row), 0), muted: true },
  ];
}

/** One group's genes: fold change against significance. */
export function volcanoFigure(
  table: MarkerTable,
  geneNames: readonly string[],
  group: number,
  maxPadj = 0.05,
): ScatterFigure {
  const { padj, log2FC, genes } = table;
  const { level, split, cells, otherCells } = table.groups[group];
  const height = (row: number) => -Math.log10(Math.max(padj[row], LEAST_P));
  const first = group * genes.length;
  const tested = indicesWhere(genes.length, (at) => !Number.isNaN(padj[first + at]))
    .map((at) => first + at)
    .sort((a, b) => padj[a] - padj[b] || Math.abs(log2FC[b]) - Math.abs(log2FC[a]));
  return {
    kind: "scatter",
    title: `Volcano of ${split === undefined ? `group ${level}` : `${level} in ${split}`}`,
    caption: `${formatCount(cells)} cells against ${formatCount(otherCells)} others. Genes at the upper right are higher in this group, those at the upper left lower.`,
    xLabel: "log2 fold change",
    yLabel: "−log10 adjusted p",
    rules: { x: 0, y: -Math.log10(Math.max(maxPadj, LEAST_P)) },
    series: volcanoSeries(tested, {
      fold: (row) => log2FC[row],
      height,
      passes: (row) => padj[row] < maxPadj,
      nameOf: (row) => geneNames[geneOfRow(table, row)],
    }),
  };
}
