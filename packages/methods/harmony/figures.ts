import { order } from "#compute/indices.ts";
import type { Figure } from "../figure.ts";
import type { Covariate, Design } from "./design.ts";
import type { Harmonized } from "./harmonize.ts";

export function objectiveFigure({
  objective,
  objectivePerRound,
  sweepsPerRound,
  converged,
}: Harmonized): Figure {
  const positions = sweepsPerRound.flatMap((sweeps, round) =>
    Array.from({ length: sweeps }, (_, sweep) => round + (sweep + 1) / sweeps),
  );
  return {
    kind: "lines",
    title: "Objective",
    caption:
      "Lower means tighter clusters with better mixed batches. A curve that has levelled off needs no more rounds.",
    xLabel: "Round",
    yLabel: "Objective",
    series: [
      { name: "After each sweep", x: [0, ...positions], y: objective },
      { name: "After each round", x: objectivePerRound.map((_, round) => round), y: objectivePerRound },
    ],
    ...(converged && { rule: { x: sweepsPerRound.length, label: "Converged" } }),
  };
}

export function mixingFigure(
  { tally }: Harmonized,
  { levels }: Design,
  covariates: readonly Covariate[],
): Figure {
  const sizes = Array.from({ length: tally.clusters }, (_, cluster) => tally.expected(0, cluster));
  const clusters = Array.from(order(sizes, "descending"));
  return {
    kind: "heatmap",
    title: "Batches in Harmony's clusters",
    caption:
      "1 means that a soft cluster holds a batch in its overall proportion. Near 0, the batch lacks those cells or was not aligned with them.",
    xLabel: "Soft cluster, largest first",
    yLabel: "Batch",
    valueLabel: "Observed / expected cells",
    rows: levels.map(({ name, covariate }) =>
      covariates.length > 1 ? `${covariates[covariate].name}: ${name}` : name,
    ),
    columns: clusters.map(String),
    values: levels.map((_, level) =>
      clusters.map((cluster) => {
        const expected = tally.expected(level, cluster);
        return expected > 0 ? tally.observed[level * tally.clusters + cluster] / expected : null;
      }),
    ),
  };
}
