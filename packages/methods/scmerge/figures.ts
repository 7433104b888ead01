import { order } from "#compute/indices.ts";
import { sumOf } from "#compute/statistics.ts";
import type { GraphFigure, HeatmapFigure, LinesFigure } from "../figure.ts";
import type { Trial } from "./choice.ts";
import type { ClusterGraph } from "./replicates.ts";

const MOST_SETS = 50;

/** @param table - The number of cells of each set in each batch. */
export function replicateFigure(table: readonly number[][], batches: readonly string[]): HeatmapFigure {
  const sizes = table.map(sumOf);
  const bySize = [...order(sizes, "descending")];
  const shared = bySize.filter((set) => sizes[set] > 1);
  const rows = [
    ...shared.slice(0, MOST_SETS).map((set) => ({ name: `Set ${set}`, sets: [set] })),
    { name: "Smaller sets", sets: shared.slice(MOST_SETS) },
    { name: "Cells on their own", sets: bySize.slice(shared.length) },
  ].filter(({ sets }) => sets.length > 0);
  return {
    kind: "heatmap",
    title: "Replicate matrix",
    caption:
      "The cells of each replicate set, by batch. Differences within a set are removed as unwanted, so a set should hold one cell type, and only sets that span batches reveal the batch effect.",
    xLabel: "Batch",
    yLabel: "Replicate set",
    valueLabel: "Cells",
    rows: rows.map(({ name }) => name),
    columns: [...batches],
    values: rows.map(({ sets }) =>
      batches.map((_, batch) => sumOf(sets.map((set) => table[set][batch])) || null),
    ),
  };
}

export function graphFigure({ nodes, links }: ClusterGraph, batches: readonly string[]): GraphFigure {
  return {
    kind: "graph",
    title: "Mutual nearest clusters",
    caption:
      "A line joins two clusters of different batches that are each other's nearest. Clusters of one colour are taken as the same cell type; an unlinked cluster stands alone.",
    nodes: nodes.map(({ batch, cluster, group }) => ({
      label: cluster,
      layer: batches[batch],
      group: `Group ${group}`,
    })),
    edges: links.map(([from, to]) => ({ from, to })),
  };
}

export function factorsFigure(singularValues: Float64Array, ruvK: number): LinesFigure {
  return {
    kind: "lines",
    title: "Unwanted factors",
    caption:
      "How strongly replicates differ along each factor. Where the curve has flattened, further factors remove little but noise.",
    xLabel: "Factor",
    yLabel: "Singular value",
    series: [
      {
        name: "Within replicate sets",
        x: Array.from(singularValues, (_, i) => i + 1),
        y: [...singularValues],
      },
    ],
    rule: { x: ruvK, label: "removed up to here" },
  };
}

export function choiceFigure(trials: readonly Trial[], ruvK: number): LinesFigure {
  const sorted = [...trials].sort((a, b) => a.ruvK - b.ruvK);
  const series = (name: string, valueAt: (trial: Trial) => number) => ({
    name,
    x: sorted.map((trial) => trial.ruvK),
    y: sorted.map(valueAt),
  });
  return {
    kind: "lines",
    title: "Choice of ruvK",
    caption:
      "Silhouettes rescaled so that higher is better. The number of factors with the best harmonic mean of the two is used.",
    xLabel: "Factors removed",
    yLabel: "Score",
    series: [
      series("Separation of types", (trial) => (1 + trial.typeSilhouette) / 2),
      series("Mixing of batches", (trial) => (1 - trial.batchSilhouette) / 2),
      series("Harmonic mean", (trial) => trial.score),
    ],
    rule: { x: ruvK, label: "chosen" },
  };
}
