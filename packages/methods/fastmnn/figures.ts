import type { Figure } from "../figure.ts";
import type { FastMerge } from "./merge.ts";

export function lostVarianceFigure(merges: readonly FastMerge[], names: readonly string[]): Figure {
  return {
    kind: "heatmap",
    title: "Variance lost at each merge",
    caption:
      "Each merge flattens the batches along the direction of the batch effect. Losing more than about 10% suggests that biology lay along it too.",
    xLabel: "Batch",
    yLabel: "Merge",
    valueLabel: "Variance lost (%)",
    rows: merges.map((_, step) => `Merge ${step + 1}`),
    columns: [...names],
    values: merges.map(({ left, right, lostVar }) =>
      lostVar.map((lost, code) =>
        lost !== null && (left.includes(code) || right.includes(code)) ? Math.max(0, 100 * lost) : null,
      ),
    ),
  };
}

export function mergesFigure(merges: readonly FastMerge[], names: readonly string[]): Figure {
  const list = (codes: readonly number[]) => codes.map((code) => names[code]).join(", ");
  return {
    kind: "table",
    title: "Merges",
    caption: "The batch effect is 1 when all pairs point the same way, and near 0 when they point anywhere.",
    columns: ["Merge", "Fixed", "Moved", "Pairs", "Batch effect", "Skipped"],
    rows: merges.map(({ left, right, pairs, batchSize, skipped }, step) => [
      step + 1,
      list(left),
      list(right),
      pairs.from.length,
      batchSize,
      skipped,
    ]),
  };
}
