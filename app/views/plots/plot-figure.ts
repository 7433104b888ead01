import { type PlotOptions, plot } from "@observablehq/plot";
import type { Figure, TableFigure } from "#methods/figure.ts";
import type { Theme } from "../../ui/theme.ts";
import { dotsPlot, stackedBarsPlot, violinsPlot } from "./group-plots.ts";
import { heatmapPlot, heatmapScale } from "./heatmap-plot.ts";
import { graphPlot, groupsOf, treePlot } from "./network-plots.ts";
import { barsPlot, linesPlot, scatterPlot, seriesColor } from "./series-plots.ts";
import { stripsPlot } from "./strips-plot.ts";

export type PlotFigure = Exclude<Figure, TableFigure>;

export function plotOptionsOf(figure: PlotFigure, width: number, theme: Theme, height?: number): PlotOptions {
  switch (figure.kind) {
    case "lines":
      return linesPlot(figure);
    case "scatter":
      return scatterPlot(figure, width, height);
    case "bars":
      return figure.stacked ? stackedBarsPlot(figure) : barsPlot(figure);
    case "heatmap":
      return heatmapPlot(figure, width, theme);
    case "dots":
      return dotsPlot(figure, width, theme);
    case "violins":
      return violinsPlot(figure, width);
    case "strips":
      return stripsPlot(figure, width);
    case "tree":
      return treePlot(figure, width);
    case "graph":
      return graphPlot(figure, width);
  }
}

export interface KeyEntry {
  name: string;
  color: string;
}

export function keyOf(figure: PlotFigure): KeyEntry[] {
  if (figure.kind === "strips") return [];
  const series =
    figure.kind === "graph"
      ? groupsOf(figure).map((name) => ({ name }))
      : "series" in figure
        ? figure.series
        : [];
  return series.map((one, index) => ({ name: one.name, color: seriesColor(one, index) }));
}

/** The colour scale of a figure that has one. */
export function rampOf(figure: PlotFigure, theme: Theme) {
  return "values" in figure ? { name: figure.valueLabel, ...heatmapScale(figure, theme) } : undefined;
}

export function drawPlot(options: PlotOptions) {
  const svg = plot({ ...options, figure: false });
  // Plot names its groups with aria-label, which ARIA forbids on elements without a role.
  for (const group of svg.querySelectorAll("[aria-label]")) {
    group.setAttribute("data-mark", group.getAttribute("aria-label") ?? "");
    group.removeAttribute("aria-label");
  }
  return svg;
}
