import { barX, dot, line, type PlotOptions, ruleX, ruleY, text } from "@observablehq/plot";
import type { BarsFigure, LinesFigure, ScatterFigure } from "#methods/figure.ts";
import { categoryColor } from "../embedding/palette.ts";
import { formatNumber } from "../ui/format.ts";
import { LETTER_WIDTH, nameAxis, numberAxis, PLOT_FRAME, roomFor, shortName } from "./axes.ts";

const MAX_MARKED_POINTS = 60;
const MAX_OWN_TICKS = 8;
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
          dy: 3,
        }),
    ],
  };
}

/** The labelled points, without those whose label would cover an earlier one. */
function legibleLabels(points: Points, width: number, height: number): Points {
  const spanOf = (axis: "x" | "y") => {
    const values = points.map((point) => point[axis]).filter(Number.isFinite);
    return Math.max(...values) - Math.min(...values) || 1;
  };
  const [perX, perY] = [width / spanOf("x"), height / spanOf("y")];
  const kept: Points = [];
  for (const point of points) {
    const covers = ({ x, y, label }: Points[number]) =>
      Math.abs(y - point.y) * perY < 11 &&
      Math.abs(x - point.x) * perX < ((label.length + point.label.length + 2) * LETTER_WIDTH) / 2;
    if (point.label && !kept.some(covers)) kept.push(point);
  }
  return kept;
}

export function scatterPlot(figure: ScatterFigure, width: number): PlotOptions {
  const points = pointsOf(figure);
  const mutedFirst = points.toSorted(
    (a, b) => Number(b.color === MUTED_SERIES) - Number(a.color === MUTED_SERIES),
  );
  const height = 260;
  const isCrowded = points.length > 300;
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
      text(legibleLabels(points, width - 110, height - 90), {
        ...HALO,
        x: "x",
        y: "y",
        text: ({ label }) => shortName(label),
        dy: -8,
        fontSize: 10,
      }),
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
