import { crossTabulate, type Factor } from "#compute/factor.ts";
import type { Figure } from "../figure.ts";
import type { Labelling } from "./labelling.ts";

export function labelCountsFigure(strata: Factor, batch: Factor): Figure {
  return {
    kind: "heatmap",
    title: "Cells of each label",
    caption: "Pairs join only cells of one label, and only labels that the reference batch has.",
    xLabel: "Batch",
    yLabel: "Label",
    valueLabel: "Cells",
    rows: [...strata.levels],
    columns: [...batch.levels],
    values: crossTabulate(strata, batch),
  };
}

export function labellingFigures({ markers, clusters }: Labelling): Figure[] {
  const table: Figure = {
    kind: "table",
    title: "Cluster labels",
    caption: "Each batch was clustered alone. A contested cluster has markers of several types: review it.",
    columns: ["Batch", "Cluster", "Cells", "Label", "Note"],
    rows: clusters.map(({ batch, cluster, cells, label, found, contested }) => [
      batch,
      cluster,
      cells,
      label ?? "unlabelled",
      label !== found ? "corrected" : contested ? "contested" : "",
    ]),
  };
  if (markers.length === 0) return [table];
  return [
    table,
    {
      kind: "heatmap",
      title: "Markers in each cluster",
      caption: "The share of each cluster's cells that express a marker. Outlined markers are on.",
      xLabel: "Marker",
      yLabel: "Cluster",
      valueLabel: "Share expressing",
      rows: clusters.map(({ batch, cluster }) => `${batch}: ${cluster}`),
      columns: markers,
      values: clusters.map(({ fractions }) => fractions),
      marked: clusters.flatMap(({ on }, row) =>
        on.flatMap((isOn, column): [number, number][] => (isOn ? [[row, column]] : [])),
      ),
    },
  ];
}
