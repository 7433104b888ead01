import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Figure } from "../figure.ts";
import type { LigerParameters } from "./parameters.ts";
import type { GeneChoice } from "./settings.ts";

export function objectiveFigure(objective: Float64Array, method: LigerParameters["method"]): Figure {
  const online = method === "onlineINMF";
  return {
    kind: "lines",
    title: "Fit of the factorisation",
    caption: `What the factors leave unexplained, plus the batch penalty. If it still falls steeply at the end, allow more ${online ? "epochs. The last point is the pass that places every cell" : "iterations"}.`,
    xLabel: online ? "Pass over the cells" : "Iteration",
    yLabel: "Objective",
    series: [{ name: "Objective", x: Array.from(objective, (_, at) => at + 1), y: [...objective] }],
  };
}

export function geneFigure({ genes, nominated }: GeneChoice): Figure {
  return {
    kind: "bars",
    title: "Variable genes",
    caption: `${genes.length} genes were factorised. The count depends strongly on sequencing depth: if it is under a few hundred or over several thousand, set nGenes.`,
    valueLabel: "Genes nominated",
    categories: nominated.map((list) => list.batch),
    series: [{ name: "Genes", values: nominated.map((list) => list.genes.length) }],
  };
}

export function alignmentFigure(batch: Factor, reference: number, unaligned: Int32Array): Figure {
  const sizes = levelSizes(batch);
  const others = [...batch.levels.keys()].filter((code) => code !== reference);
  return {
    kind: "bars",
    title: `Cells aligned to "${batch.levels[reference]}"`,
    caption:
      "Cells are aligned in groups that share a strongest factor. A group that is too small, in its own batch or in the reference, stays as it was.",
    valueLabel: "Cells",
    categories: others.map((code) => batch.levels[code]),
    series: [
      { name: "Aligned", values: others.map((code) => sizes[code] - unaligned[code]) },
      { name: "Left as they were", values: others.map((code) => unaligned[code]) },
    ],
  };
}
