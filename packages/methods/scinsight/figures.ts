import { type Matrix, rowOf } from "#compute/matrix.ts";
import { type Figure, finiteOrNull } from "../figure.ts";
import { topLoadings } from "../nmf/loadings.ts";
import type { Fit } from "./model.ts";
import type { Search, SearchOptions } from "./search.ts";

const TOP_GENES = 15;

/** A curve for each choice that had more than one candidate. */
export function selectionFigures(search: Search, { k, lambda }: SearchOptions): Figure[] {
  const figures: Figure[] = [];
  if (k.length > 1) {
    figures.push({
      kind: "lines",
      title: "Choice of the number of modules",
      caption:
        "How well the random starts agree on the clusters; 1 is fully. The middle one of the three most stable numbers is chosen. Where the curve is flat, another seed may choose another.",
      xLabel: "Common modules",
      yLabel: "Stability",
      series: [{ name: "Stability", x: [...k], y: search.stability.map(finiteOrNull) }],
      rule: { x: search.k, label: `k = ${search.k}` },
    });
  }
  if (lambda.length > 1) {
    figures.push({
      kind: "lines",
      title: "Choice of the penalty",
      caption:
        "How many times higher the top genes of a condition's modules are in its own samples than in the others. The highest is chosen. A gap is a penalty that emptied a module.",
      xLabel: "Penalty (lambda)",
      yLabel: "Specificity",
      logX: lambda[0] > 0,
      series: [{ name: "Specificity", x: [...lambda], y: search.specificity.map(finiteOrNull) }],
      rule: { x: search.lambda, label: `lambda = ${search.lambda}` },
    });
  }
  return figures;
}

/** Tables with a column of top genes for each module. */
export function moduleFigures(
  fit: Fit,
  conditions: readonly string[],
  geneNames: readonly string[],
): Figure[] {
  const topGenes = (modules: Matrix, name: string) =>
    Array.from({ length: modules.rows }, (_, row) => ({
      title: `${name} ${row + 1}`,
      genes: Array.from(topLoadings(rowOf(modules, row), TOP_GENES), (gene) => geneNames[gene]),
    }));
  const table = (title: string, caption: string, modules: ReturnType<typeof topGenes>): Figure => ({
    kind: "table",
    title,
    caption,
    columns: modules.map((module) => module.title),
    rows: Array.from({ length: TOP_GENES }, (_, rank) => modules.map(({ genes }) => genes[rank] ?? null)),
  });
  return [
    table(
      "Modules of each condition",
      "Genes that rise together in one condition only, strongest first. They are kept out of the embedding.",
      fit.specific.flatMap((modules, code) => topGenes(modules, `${conditions[code]} module`)),
    ),
    table(
      "Common modules",
      "Genes that rise together in every sample, strongest first. Their levels are the factors of the embedding.",
      topGenes(fit.common, "Factor"),
    ),
  ];
}
