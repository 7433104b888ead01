import { barX, dot, line, type PlotOptions, ruleX, ruleY, text } from "@observablehq/plot";
import { scaleLinear } from "d3-scale";
import type { BarsFigure, LinesFigure, ScatterFigure } from "#methods/figure.ts";
import { formatNumber } from "../../ui/format.ts";
import { categoryColor } from "../embedding/palette.ts";
import { LETTER_WIDTH, nameAxis, numberAxis, PLOT_FRAME, roomFor, shortName } from "./axes.ts";

const MAX_MARKED_POINTS = 60;
const MAX_OWN_TICKS = 8;
const ANCHORS = ["start", "middle", "end"] as const;
/** How far a label may reach beyond the outermost points. */
const LABEL_MARGIN = 32;
const DASHED = { strokeDasharray: "3 3", strokeOpacity: 0.6 };
const IDENTITY_COLOR = { type: "identity" } as const;
export const HALO = { fill: "currentColor", stroke: "var(--plot-background)", strokeWidth: 3 };

const MUTED_SERIES = "var(--border-strong)";

export function seriesColor(
  { muted, color }: { name: string; muted?: boolean; color?: string },
  index: number,
): string {
  return muted ? MUTED_SERIES : (color ?? categoryColor(index));
}

function pointsOf({ series, xLabel, yLabel }: ScatterFigure | LinesFigure) {
  return series.flatMap((one, index) =>
    one.x.map((x, at) => {
      const y = one.y[at] ?? Number.NaN;
      const label = ("labels" in one && one.labels?.[at]) || "";
      const name = ("names" in one && one.names?.[at]) || label;
      const lines = [
        name,
        series.length > 1 && one.name,
        `${xLabel}: ${formatNumber(x)}`,
        `${yLabel}: ${formatNumber(y)}`,
      ];
      return {
        x,
        y,
        label,
        name,
        index,
        color: seriesColor(one, index),
        title: lines.filter(Boolean).join("\n"),
      };
    }),
  );
}

type Points = ReturnType<typeof pointsOf>;

export function linesPlot(figure: LinesFigure): PlotOptions {
  const { series, rule, logX } = figure;
  const points = pointsOf(figure);
  const xs = [...new Set(points.map(({ x }) => x))];
  const isMarked = series.every(({ x }) => x.length <= MAX_MARKED_POINTS);
  const isRuleAtRight = rule && xs.filter((x) => x < rule.x).length > xs.length / 2;
  return {
    ...PLOT_FRAME,
    x: {
      ...numberAxis(figure.xLabel, "x"),
      ...(logX && { type: "log", tickFormat: undefined }),
      ...(xs.length <= MAX_OWN_TICKS && { ticks: xs, tickFormat: formatNumber }),
      inset: 8,
    },
    y: numberAxis(figure.yLabel, "y"),
    color: IDENTITY_COLOR,
    marks: [
      rule && ruleX([rule.x], DASHED),
      line(points, {
        x: "x",
        y: "y",
        z: "index",
        stroke: "color",
        strokeWidth: 1.8,
        title: "title",
        tip: true,
      }),
      isMarked ? dot(points, { x: "x", y: "y", fill: "color", r: 2.5 }) : null,
      rule &&
        text([rule], {
          ...HALO,
          x: "x",
          text: "label",
          frameAnchor: "top",
          textAnchor: isRuleAtRight ? "end" : "start",
          dx: isRuleAtRight ? -5 : 5,
          // Above the frame, where no curve runs.
          lineAnchor: "bottom",
          dy: -3,
        }),
    ],
  };
}

function extentOf(values: readonly number[]): [number, number] {
  const finite = values.filter(Number.isFinite);
  return [Math.min(...finite), Math.max(...finite)];
}

/**
 * The labels that cover no earlier one, in a frame of this size. Each is centred above its point, or starts or
 * ends there if it would otherwise leave the plot.
 */
function legibleLabels(points: Points, width: number, height: number) {
  const pixelsOf = (axis: "x" | "y", length: number) =>
    scaleLinear(extentOf(points.map((point) => point[axis])), [0, length]);
  const [xOf, yOf] = [pixelsOf("x", width), pixelsOf("y", height)];
  const kept: { point: Points[number]; text: string; anchor: string; left: number; right: number }[] = [];
  for (const point of points.filter(({ label }) => label)) {
    const text = shortName(point.label);
    const [x, room] = [xOf(point.x), (text.length + 1) * LETTER_WIDTH];
    const overhang = room / 2 - LABEL_MARGIN;
    const anchor = x < overhang ? "start" : width - x < overhang ? "end" : "middle";
    const left = x - (room * ANCHORS.indexOf(anchor)) / 2;
    const covers = (other: (typeof kept)[number]) =>
      Math.abs(yOf(other.point.y) - yOf(point.y)) < 11 && left < other.right && other.left < left + room;
    if (!kept.some(covers)) kept.push({ point, text, anchor, left, right: left + room });
  }
  return kept;
}

export function scatterPlot(figure: ScatterFigure, width: number, height = 260): PlotOptions {
  const points = pointsOf(figure);
  const mutedFirst = points.toSorted(
    (a, b) => Number(b.color === MUTED_SERIES) - Number(a.color === MUTED_SERIES),
  );
  const isCrowded = points.length > 300;
  const labels = legibleLabels(points, width - 110, height - 90);
  return {
    ...PLOT_FRAME,
    height,
    x: { ...numberAxis(figure.xLabel, "x"), inset: 16 },
    y: { ...numberAxis(figure.yLabel, "y"), inset: 6 },
    color: IDENTITY_COLOR,
    marks: [
      figure.rules?.x === undefined ? null : ruleX([figure.rules.x], DASHED),
      figure.rules?.y === undefined ? null : ruleY([figure.rules.y], DASHED),
      figure.rules?.diagonal === undefined
        ? null
        : line([0, figure.rules.diagonal], { x: Number, y: Number, ...DASHED }),
      dot(mutedFirst, {
        x: "x",
        y: "y",
        fill: "color",
        r: isCrowded ? 1.7 : 3.5,
        fillOpacity: 0.75,
        title: "title",
        tip: true,
      }),
      ANCHORS.map((textAnchor) =>
        text(
          labels.filter(({ anchor }) => anchor === textAnchor),
          {
            ...HALO,
            x: ({ point }) => point.x,
            y: ({ point }) => point.y,
            text: "text",
            textAnchor,
            dy: -8,
            fontSize: 10,
          },
        ),
      ),
    ],
  };
}

/** Bars lie flat, which leaves room for long names. */
export function barsPlot({ categories, series, valueLabel }: BarsFigure): PlotOptions {
  const bars = series.flatMap(({ name, values }, index) =>
    values.map((value, category) => ({
      value,
      category,
      index,
      color: seriesColor(series[index], index),
      title: `${categories[category]}\n${name}: ${formatNumber(value ?? Number.NaN)}`,
    })),
  );
  const groupHeight = Math.max(categories.length > 12 ? 15 : 24, series.length * 8 + 6);
  return {
    ...PLOT_FRAME,
    marginTop: 4,
    marginLeft: roomFor(categories),
    height: 4 + categories.length * groupHeight + PLOT_FRAME.marginBottom,
    x: { ...numberAxis(valueLabel, "x"), grid: true, nice: true },
    y: { type: "band", axis: null, padding: 0.08 },
    fy: { ...nameAxis(categories), axis: "left", padding: 0.22 },
    color: IDENTITY_COLOR,
    marks: [barX(bars, { x: "value", y: "index", fy: "category", fill: "color", rx: 1.5, title: "title" })],
  };
}
