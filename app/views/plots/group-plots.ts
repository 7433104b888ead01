// Plots of genes or shares across groups of cells.
import { areaX, barX, dot, type PlotOptions, text } from "@observablehq/plot";
import type { BarsFigure, DotsFigure, ViolinsFigure } from "#methods/figure.ts";
import { formatCount, formatNumber } from "../../ui/format.ts";
import type { Theme } from "../../ui/theme.ts";
import { nameAxis, numberAxis, PLOT_FRAME, roomFor, shortName } from "./axes.ts";
import { heatmapScale } from "./heatmap-plot.ts";
import { seriesColor } from "./series-plots.ts";

const ROW_HEIGHT = 17;
const SIZE_KEY = [100, 50, 10];
const SIZE_KEY_WIDTH = 72;
const VIOLIN_SHARE = 0.86;

export function dotsPlot(figure: DotsFigure, available: number, theme: Theme): PlotOptions {
  const { rows, columns, values, percents, valueLabel } = figure;
  const { domain, ramp } = heatmapScale(figure, theme);
  const dots = values.flatMap((line, row) =>
    line.map((value, column) => ({
      row,
      column,
      percent: percents[row][column],
      color: ramp((value - domain[0]) / (domain[1] - domain[0])),
      title: `${columns[column]} in ${rows[row]}\n${valueLabel}: ${formatNumber(value)}\nSeen in ${Math.round(percents[row][column])}% of cells`,
    })),
  );
  const [marginLeft, marginTop] = [roomFor(rows) + 4, roomFor(columns) + 4];
  const step = Math.max(12, Math.min(36, (available - marginLeft - SIZE_KEY_WIDTH) / columns.length));
  const corner = { frameAnchor: "top-right", textAnchor: "start", lineAnchor: "middle" } as const;
  return {
    width: marginLeft + step * columns.length + SIZE_KEY_WIDTH,
    height: marginTop + ROW_HEIGHT * Math.max(rows.length, SIZE_KEY.length) + 6,
    marginLeft,
    marginTop,
    marginRight: SIZE_KEY_WIDTH,
    marginBottom: 6,
    x: { ...nameAxis(columns), type: "point", axis: "top", tickRotate: -90 },
    y: { ...nameAxis(rows), type: "point", grid: true },
    r: { domain: [0, 100], range: [0, Math.min(step, ROW_HEIGHT) / 2 - 0.5] },
    color: { type: "identity" },
    marks: [
      dot(dots, { x: "column", y: "row", r: "percent", fill: "color", title: "title" }),
      text(["Cells"], { ...corner, dx: 14, dy: -10, fill: "var(--text-muted)" }),
      SIZE_KEY.map((percent, at) => [
        dot([percent], {
          ...corner,
          r: (value) => value,
          dx: 22,
          dy: 8 + at * ROW_HEIGHT,
          fill: "var(--text-muted)",
        }),
        text([`${percent}%`], { ...corner, dx: 35, dy: 8 + at * ROW_HEIGHT, fill: "var(--text-muted)" }),
      ]),
    ],
  };
}

export function violinsPlot(
  { categories, series, violins, valueLabel }: ViolinsFigure,
  width: number,
): PlotOptions {
  const slot = VIOLIN_SHARE / series.length;
  const shapes = violins.map((violin, index) => ({
    ...violin,
    index,
    x: violin.category + (violin.series - (series.length - 1) / 2) * slot,
    color: seriesColor(series[violin.series], violin.series),
    title: `${categories[violin.category]}, ${series[violin.series].name}\n${formatCount(violin.cells, "cell")}, median ${formatNumber(violin.median)}`,
  }));
  const outlines = shapes.flatMap(({ widths, low, high, x, index, color, title }) =>
    widths.map((share, step) => {
      const y = low + ((high - low) * step) / (widths.length - 1);
      return { x1: x - 0.47 * slot * share, x2: x + 0.47 * slot * share, y, index, color, title };
    }),
  );
  const isTurned = categories.some(
    (name, at) =>
      (roomFor([name]) + roomFor([categories[at + 1] ?? ""])) / 2 - 6 > (width - 70) / categories.length,
  );
  const marginBottom = isTurned ? roomFor(categories) + 4 : 24;
  const color = { fill: "color", fillOpacity: 0.7, stroke: "color", strokeWidth: 0.8 };
  return {
    ...PLOT_FRAME,
    height: 150 + marginBottom,
    marginBottom,
    x: {
      domain: [-0.5, categories.length - 0.5],
      ticks: [...categories.keys()],
      tickFormat: (index: number) => shortName(categories[index]),
      tickRotate: isTurned ? -90 : 0,
      tickSize: 0,
      tickPadding: 8,
      label: null,
    },
    y: numberAxis(valueLabel, "y"),
    color: { type: "identity" },
    marks: [
      areaX(outlines, { x1: "x1", x2: "x2", y: "y", z: "index", title: "title", ...color }),
      dot(shapes, { x: "x", y: "median", r: 2, fill: "currentColor", title: "title" }),
    ],
  };
}

export function stackedBarsPlot({ categories, series, valueLabel }: BarsFigure): PlotOptions {
  const parts = series.flatMap((one, index) =>
    one.values.map((value, category) => ({
      value,
      category,
      color: seriesColor(one, index),
      title: `${categories[category]}\n${one.name}: ${formatNumber(value ?? Number.NaN)}`,
    })),
  );
  return {
    ...PLOT_FRAME,
    marginTop: 4,
    marginLeft: roomFor(categories),
    height: 4 + categories.length * (ROW_HEIGHT - 2) + PLOT_FRAME.marginBottom,
    x: numberAxis(valueLabel, "x"),
    y: { ...nameAxis(categories), padding: 0.15 },
    color: { type: "identity" },
    marks: [barX(parts, { x: "value", y: "category", fill: "color", title: "title" })],
  };
}
