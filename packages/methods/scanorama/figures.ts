import { order } from "#compute/indices.ts";
import { rowOf } from "#compute/matrix.ts";
import type { Figure } from "../figure.ts";
import type { Interpretation } from "./interpret.ts";
import type { Matches } from "./matches.ts";

const GENES_SHOWN = 10;

export function alignmentFigure({ scores, alignments }: Matches, names: readonly string[]): Figure {
  return {
    kind: "heatmap",
    title: "Alignment scores",
    caption:
      "The share of one batch's cells that have a match in the other, whichever is larger. Outlined scores pass the cutoff, and are stitched from the highest down.",
    xLabel: "Batch",
    yLabel: "Batch",
    valueLabel: "Score",
    rows: [...names],
    columns: [...names],
    values: scores.map((line, i) => line.map((score, j) => (i < j ? score : null))),
    marked: alignments.map(([i, j]) => [i, j]),
  };
}

export function shiftedGenesFigure(
  { shifts, percentiles }: Interpretation,
  { alignments }: Matches,
  names: readonly string[],
  geneNames: readonly string[],
): Figure {
  return {
    kind: "table",
    title: "Most shifted genes",
    caption:
      "The mean difference over an alignment's matches, and the share of random pairs that differ by no more. That share is not a p-value: it is large for shifted genes, and for genes that are mostly zero.",
    columns: ["Alignment", "Gene", "Shift", "Percentile"],
    rows: alignments.flatMap(([i, j], row) =>
      Array.from(order(rowOf(shifts, row), "descending").subarray(0, GENES_SHOWN), (gene) => [
        `${names[i]} and ${names[j]}`,
        geneNames[gene],
        rowOf(shifts, row)[gene],
        100 * rowOf(percentiles, row)[gene],
      ]),
    ),
  };
}
