import type { Figure } from "../figure.ts";

/** Each component's share, given as a fraction, of a total such as "variance". */
export function screeFigure(shares: Float64Array, total: string): Figure {
  const points = {
    x: Array.from(shares, (_, component) => component + 1),
    y: Array.from(shares, (share) => 100 * share),
  };
  return {
    kind: "lines",
    title: `Share of ${total}`,
    caption: "Components past the point where the curve levels off add mostly noise.",
    xLabel: "Component",
    yLabel: `Share of ${total} (%)`,
    series: [{ name: `Share of ${total}`, ...points }],
  };
}
