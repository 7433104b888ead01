import { cellsByLevel, type Factor, takeFactor } from "#compute/factor.ts";
import { order } from "#compute/indices.ts";
import { type Matrix, rowLengths, takeColumns, takeRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import type { Figure } from "../figure.ts";

const BIPLOT_CELLS = 2000;
const BIPLOT_GENES = 15;

interface BiplotInput {
  readonly cells: Matrix;
  readonly genes: Matrix;
  readonly batch: Factor;
  readonly geneNames: readonly string[];
  readonly shares: Float64Array;
  /** The first of the two components to draw. */
  readonly component: number;
}

/** A sample of the cells, with the genes that weigh most on two components, scaled to the cells' extent. */
export function biplot(
  { cells, genes, batch, geneNames, shares, component }: BiplotInput,
  random: Random,
): Figure {
  const axes = [component, component + 1];
  const sample = random.sample(cells.rows, BIPLOT_CELLS);
  const cellPoints = takeColumns(takeRows(cells, sample), axes);
  const genePoints = takeColumns(genes, axes);
  const geneLengths = rowLengths(genePoints);
  const leading = order(geneLengths, "descending").slice(0, BIPLOT_GENES);
  const geneScale = Math.max(...rowLengths(cellPoints)) / (geneLengths[leading[0]] || 1);
  const coordinates = ({ data }: Matrix, rows: Int32Array, scale: number) => ({
    x: Array.from(rows, (row) => scale * data[2 * row]),
    y: Array.from(rows, (row) => scale * data[2 * row + 1]),
  });
  const [xLabel, yLabel] = axes.map(
    (axis) => `Component ${axis + 1} (${(100 * shares[axis]).toPrecision(2)}%)`,
  );
  return {
    kind: "scatter",
    title: "Genes and cells",
    caption:
      "Cells that lie in a gene's direction from the origin express it more than their batch's margins predict. Genes are scaled to fit.",
    xLabel,
    yLabel,
    series: [
      ...cellsByLevel(takeFactor(batch, sample)).map((rows, level) => ({
        name: batch.levels[level],
        ...coordinates(cellPoints, rows, 1),
      })),
      {
        name: "Genes",
        ...coordinates(genePoints, leading, geneScale),
        labels: Array.from(leading, (gene) => geneNames[gene]),
      },
    ],
  };
}
