import { cell, type PlotOptions, text } from "@observablehq/plot";
import { lab } from "d3-color";
import type { HeatmapFigure } from "#methods/figure.ts";
import { formatNumber } from "../../ui/format.ts";
import type { Theme } from "../../ui/theme.ts";
import { DIVERGING_RAMP, type Ramp, SEQUENTIAL_RAMP } from "../embedding/palette.ts";
import { fitted, formatTick, nameAxis, roomFor } from "./axes.ts";

const NAME_HEIGHT = 12;
const LEAST_LABEL_ROOM = 140;

export function heatmapScale(
  { values }: Pick<HeatmapFigure, "values">,
  theme: Theme,
): { domain: [number, number]; ramp: Ramp } {
  let [low, high] = [0, 0];
  for (const value of values.flat()) [low, high] = [Math.min(low, value ?? 0), Math.max(high, value ?? 0)];
  if (low === 0) return { domain: [0, high || 1], ramp: SEQUENTIAL_RAMP[theme] };
  const reach = Math.max(-low, high);
  return { domain: [-reach, reach], ramp: DIVERGING_RAMP[theme] };
}

export function heatmapPlot(figure: HeatmapFigure, available: number, theme: Theme): PlotOptions {
  const { rows, columns, values, marked = [] } = figure;
  const { domain, ramp } = heatmapScale(figure, theme);
  const tiles = values.flatMap((line, row) =>
    line.map((value, column) => ({
      row,
      column,
      value,
      color: value === null ? "var(--surface-sunken)" : ramp((value - domain[0]) / (domain[1] - domain[0])),
      title: `${rows[row]} × ${columns[column]}\n${figure.valueLabel}: ${formatNumber(value ?? Number.NaN)}`,
    })),
  );

  const marginLeft = roomFor(rows) + 20;
  const tileWidth = Math.min(84, (available - marginLeft - 8) / columns.length);
  const tileHeight = Math.max(Math.min(14, 900 / rows.length), Math.min(32, tileWidth, 320 / rows.length));
  const isTurned = roomFor(columns) - 8 > tileWidth;
  const marginBottom = (isTurned ? roomFor(columns) : 20) + 20;
  const hasRoomForValues = tileWidth >= 38 && tileHeight >= 16;
  const height = 4 + tileHeight * rows.length + marginBottom;
  return {
    width: marginLeft + tileWidth * columns.length + 8,
    height,
    marginTop: 4,
    marginRight: 8,
    marginLeft,
    marginBottom,
    padding: Math.min(tileWidth, tileHeight) > 8 ? 0.05 : 0,
    round: false,
    x: {
      ...nameAxis(columns, Math.ceil(NAME_HEIGHT / tileWidth)),
      label: fitted(figure.xLabel, Math.max(tileWidth * columns.length + 16, LEAST_LABEL_ROOM)),
      tickRotate: isTurned ? -90 : 0,
    },
    y: {
      ...nameAxis(rows, Math.ceil(NAME_HEIGHT / tileHeight)),
      label: fitted(figure.yLabel, Math.max(tileHeight * rows.length + 8, LEAST_LABEL_ROOM)),
    },
    color: { type: "identity" },
    marks: [
      cell(tiles, { x: "column", y: "row", fill: "color", rx: 2, title: "title" }),
      cell(marked, {
        x: ([, column]) => column,
        y: ([row]) => row,
        stroke: "#f0801a",
        strokeWidth: 2,
        rx: 2,
      }),
      text(hasRoomForValues ? tiles.filter(({ value }) => value !== null) : [], {
        x: "column",
        y: "row",
        text: ({ value }) =>
          Math.abs(value) >= 1e4 ? formatTick(value) : formatNumber(Number(value.toFixed(2))),
        fill: ({ color }) => (lab(color).l > 55 ? "#101820" : "#ffffff"),
        fontSize: 10.5,
        pointerEvents: "none",
      }),
    ],
  };
}
