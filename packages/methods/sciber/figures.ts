import type { HeatmapFigure, TableFigure } from "../figure.ts";
import type { ProfiledBatch, QueryBatch } from "./projection.ts";

/** More rows or columns than this cannot be read. */
const MOST_CLUSTERS = 50;
const MARKERS_SHOWN = 8;

/** The matched clusters first, so that the pairs run down the diagonal. */
function matchedFirst(matched: readonly number[], count: number): number[] {
  return [...new Set([...matched, ...Array(count).keys()])].slice(0, MOST_CLUSTERS);
}

export function overlapFigure(reference: ProfiledBatch, { name, logP, matches }: QueryBatch): HeatmapFigure {
  const rows = matchedFirst(
    matches.map((match) => match.reference),
    logP.rows,
  );
  const columns = matchedFirst(
    matches.map((match) => match.query),
    logP.cols,
  );
  const cut = logP.cols > MOST_CLUSTERS ? ` ${MOST_CLUSTERS} of the ${logP.cols} clusters are shown.` : "";
  return {
    kind: "heatmap",
    title: `Marker overlap of ${name} with ${reference.name}`,
    caption: `How unlikely two clusters' shared markers are by chance. Outlined pairs were matched, best first. A column that is weak throughout may be a cell type that the reference lacks; its cells are still forced onto the reference's types.${cut}`,
    xLabel: `Cluster of ${name}`,
    yLabel: `Cluster of ${reference.name} (reference)`,
    valueLabel: "−log10 p",
    rows: rows.map(String),
    columns: columns.map(String),
    values: rows.map((row) =>
      columns.map((column) => Math.abs(logP.data[row * logP.cols + column]) / Math.LN10),
    ),
    marked: matches
      .map((match): [number, number] => [rows.indexOf(match.reference), columns.indexOf(match.query)])
      .filter((tile) => !tile.includes(-1)),
  };
}

export function matchesFigure(
  queries: readonly QueryBatch[],
  geneName: (position: number) => string,
): TableFigure {
  return {
    kind: "table",
    title: "Matched clusters and their shared markers",
    caption:
      "Each query cell is rewritten as a mixture of these reference clusters. So it is smoothed, and may get negative values, while reference cells keep their noise. Another seed gives other clusters and a somewhat different result.",
    columns: [
      "Batch",
      "Cluster",
      "Cells",
      "Reference cluster",
      "−log10 p",
      "Shared markers",
      "Strongest of them",
    ],
    rows: queries.flatMap(({ name, sizes, matches }) =>
      matches.map(({ query, reference, logP, shared, belowChance }) => [
        name,
        query,
        sizes[query],
        reference,
        Number((Math.abs(logP) / Math.LN10).toFixed(1)),
        shared.length,
        belowChance
          ? "Fewer than by chance: a doubtful match"
          : Array.from(shared.subarray(0, MARKERS_SHOWN), geneName).join(", "),
      ]),
    ),
  };
}
