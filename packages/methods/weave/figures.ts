import type { Figure } from "../figure.ts";
import type { Axes } from "./axes.ts";

export function axesFigure({ singularValues, weights }: Axes): Figure {
  const x = Array.from(weights, (_, component) => component + 1);
  const relative = (values: Float64Array) => Array.from(values, (value) => value / singularValues[0]);
  return {
    kind: "lines",
    title: "Components",
    caption:
      "The spread of the cells within batches along each component. Weighting lifts the middle ones, which hold rare types, and lowers those near the noise.",
    xLabel: "Component",
    yLabel: "Spread, relative to the first",
    series: [
      { name: "As found", x, y: relative(singularValues) },
      { name: "Weighted", x, y: relative(singularValues.map((value, at) => value * weights[at])) },
    ],
  };
}

export function matchFigure(matched: readonly (readonly [level: string, share: number])[]): Figure {
  return {
    kind: "bars",
    title: "Cells with a counterpart",
    caption:
      "Each batch was matched with the larger ones before it. A low share means that it holds cell types, or proportions of them, that those lack.",
    valueLabel: "Cells in a mutual pair (%)",
    categories: matched.map(([level]) => level),
    series: [{ name: "Matched", values: matched.map(([, share]) => 100 * share) }],
  };
}
