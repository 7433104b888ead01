import { dot, line, link, type PlotOptions, text } from "@observablehq/plot";
import { scaleLinear } from "d3-scale";
import type { StripsFigure } from "#methods/figure.ts";
import { formatNumber } from "../../ui/format.ts";
import { fitted, formatTick } from "./axes.ts";
import { seriesColor } from "./series-plots.ts";

const LEAST_PANEL_WIDTH = 165;
const PANEL_HEIGHT = 170;
const LABEL_ROOM = 18;
/** The frame within a panel, in pixels from its left and right, and in shares of its height. */
const FRAME = { left: 38, right: 14, top: 0.25, bottom: 0.83 };
const SPREAD = 0.2;
const MUTED = "var(--text-muted)";

/** Plot's facets share one scale, so the panels are placed by hand: x is in pixels, and y in rows of panels. */
export function stripsPlot({ panels, series, valueLabel }: StripsFigure, width: number): PlotOptions {
  const room = width - LABEL_ROOM;
  const rows = Math.ceil(panels.length / Math.max(1, Math.floor(room / LEAST_PANEL_WIDTH)));
  const columns = Math.ceil(panels.length / rows);
  const panelWidth = room / columns;
  const slot = (panelWidth - FRAME.left - FRAME.right) / series.length;

  const placed = panels.map((panel, index) => {
    const row = Math.floor(index / columns);
    const left = LABEL_ROOM + (index % columns) * panelWidth + FRAME.left;
    const largest = Math.max(...panel.points.map(({ value }) => value)) || 1;
    const y = scaleLinear([0, largest], [row + FRAME.bottom, row + FRAME.top]).nice(3);
    const points = panel.points.map((point) => {
      const side = panel.points.filter((other) => other.series === point.series);
      const offset = (side.indexOf(point) + 0.5) / side.length - 0.5;
      return {
        x: left + slot * (point.series + 0.5 + SPREAD * offset),
        y: y(point.value),
        pair: point.pair === undefined ? undefined : `${index} ${point.pair}`,
        color: seriesColor(series[point.series], point.series),
        title: `${point.name}\n${valueLabel}: ${formatNumber(point.value)}`,
      };
    });
    const right = left + slot * series.length;
    return {
      ...panel,
      ...{ row, points },
      middle: left - FRAME.left + panelWidth / 2 + 8,
      ticks: y.ticks(3).map((value) => ({ left, right, y: y(value), text: formatTick(value) })),
      sides: series.map(({ name }, at) => ({
        x: left + slot * (at + 0.5),
        y: y(0),
        text: fitted(name, slot),
      })),
    };
  });
  const points = placed.flatMap((panel) => panel.points);
  const ticks = placed.flatMap((panel) => panel.ticks);
  const heading = { x: "middle", y: "row", lineAnchor: "top" } as const;
  const note = (marked: boolean) =>
    text(
      placed.filter((panel) => panel.marked === marked),
      {
        ...heading,
        text: "note",
        dy: 17,
        fill: marked ? "var(--accent)" : MUTED,
        fontWeight: marked ? 600 : 400,
      },
    );
  return {
    height: rows * PANEL_HEIGHT,
    margin: 0,
    x: { domain: [0, width], axis: null },
    y: { domain: [rows, 0], axis: null },
    color: { type: "identity" },
    marks: [
      text([valueLabel], { frameAnchor: "left", rotate: -90, dx: 7, textAnchor: "middle", fill: MUTED }),
      text(placed, {
        ...heading,
        text: ({ title }) => fitted(title, panelWidth - 20),
        dy: 2,
        fontWeight: 600,
      }),
      note(true),
      note(false),
      link(ticks, { x1: "left", x2: "right", y: "y", stroke: "var(--border)" }),
      text(ticks, { x: "left", y: "y", text: "text", textAnchor: "end", dx: -4, fill: MUTED }),
      text(
        placed.flatMap((panel) => panel.sides),
        { x: "x", y: "y", text: "text", dy: 13, fill: MUTED },
      ),
      line(
        points.filter(({ pair }) => pair !== undefined),
        { x: "x", y: "y", z: "pair", stroke: "var(--border-strong)", strokeWidth: 1 },
      ),
      dot(points, { x: "x", y: "y", fill: "color", r: 3.5, fillOpacity: 0.85, title: "title", tip: true }),
    ],
  };
}
