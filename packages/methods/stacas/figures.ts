import type { Factor } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Figure } from "../figure.ts";
import type { CellLinks } from "../method.ts";
import type { AnchorScores } from "./scores.ts";

const POINTS = 41;
const MAX_FIGURES = 10;
const SMOOTHING = [1, 4, 6, 4, 1].map((weight) => weight / 16);

/** For each of the first reference batches, the density of its anchors' distances to every other batch. */
export function distanceFigures(
  { from, to }: CellLinks,
  { distance, midpoint }: AnchorScores,
  { levels, codes }: Factor,
  references: readonly number[],
): Figure[] {
  const width = (1.1 * distance.reduce((most, value) => Math.max(most, value), 0) || 1) / (POINTS - 1);
  const x = Array.from({ length: POINTS }, (_, bin) => bin * width);
  // Two batches have the same anchors, so one figure says it all.
  return references.slice(0, levels.length === 2 ? 1 : MAX_FIGURES).map((code) => {
    const counts = levels.map(() => x.map(() => 0));
    for (let row = 0; row < from.length; row++) {
      if (codes[from[row]] === code) counts[codes[to[row]]][Math.round(distance[row] / width)]++;
    }
    return {
      kind: "lines",
      title: `Anchor distances from ${levels[code]}`,
      caption:
        "Anchors right of the line count for little. A batch that lies wholly there shares little with this one.",
      xLabel: "Anchor distance",
      yLabel: "Density",
      rule: { x: midpoint, label: "Half weight" },
      series: counts.flatMap((bins, other) => {
        const area = width * sumOf(bins);
        const y = bins.map(
          (_, bin) => SMOOTHING.reduce((sum, w, at) => sum + w * (bins[bin + at - 2] ?? 0), 0) / area,
        );
        return area > 0 ? [{ name: levels[other], x, y }] : [];
      }),
    };
  });
}
