// Pictures described as JSON, so that a method explains itself with no code in the app and a project can store them.

interface Titled {
  title: string;
  /** How to read it, in a sentence or two. */
  caption: string;
}

interface Axes {
  xLabel: string;
  yLabel: string;
}

export interface Series {
  name: string;
  x: number[];
  y: (number | null)[];
}

export interface LinesFigure extends Titled, Axes {
  kind: "lines";
  series: Series[];
  logX?: boolean;
  /** A vertical rule, such as the value that was chosen. */
  rule?: { x: number; label: string };
}

export interface ScatterFigure extends Titled, Axes {
  kind: "scatter";
  /** A few thousand points at most. Non-empty `labels` are written beside their points; `names` show on hover; `muted` ones are grey. */
  series: (Series & { labels?: string[]; names?: string[]; muted?: boolean; color?: string })[];
  /** Dashed lines at these values, such as cut-offs, and along y = x from 0 to `diagonal`. */
  rules?: { x?: number; y?: number; diagonal?: number };
}

export interface BarsFigure extends Titled {
  kind: "bars";
  valueLabel: string;
  categories: string[];
  /** A `color` takes the place of the palette's. */
  series: { name: string; color?: string; values: (number | null)[] }[];
  /** One bar for each category, made of its series. */
  stacked?: boolean;
}

export interface HeatmapFigure extends Titled, Axes {
  kind: "heatmap";
  valueLabel: string;
  rows: string[];
  columns: string[];
  values: (number | null)[][];
  /** Tiles to outline, as [row, column]. */
  marked?: [number, number][];
}

export interface DotsFigure extends Omit<HeatmapFigure, "kind" | "marked"> {
  kind: "dots";
  values: number[][];
  /** From 0 to 100: the area of each dot. */
  percents: number[][];
}

export interface ViolinsFigure extends Titled {
  kind: "violins";
  valueLabel: string;
  categories: string[];
  series: { name: string; color?: string }[];
  /** `widths`, up to 1, are at even steps from `low` to `high`. */
  violins: {
    category: number;
    series: number;
    cells: number;
    low: number;
    high: number;
    median: number;
    widths: number[];
  }[];
}

/** A few values on each side of a comparison, in small panels with a scale each, from 0. */
export interface StripsFigure extends Titled {
  kind: "strips";
  valueLabel: string;
  series: { name: string; color?: string }[];
  /** A `marked` note stands out. Points with the same `pair` are joined. */
  panels: {
    title: string;
    note: string;
    marked: boolean;
    points: { series: number; value: number; name: string; pair?: string }[];
  }[];
}

export interface TreeNode {
  label: string;
  children?: TreeNode[];
}

export interface TreeFigure extends Titled {
  kind: "tree";
  /** Several roots when some batches were never joined. */
  roots: TreeNode[];
}

export interface GraphFigure extends Titled {
  kind: "graph";
  /** Nodes of one `layer`, such as a batch, stand in one column; `group` gives the colour. */
  nodes: { label: string; layer: string; group: string }[];
  edges: { from: number; to: number }[];
}

export interface TableFigure extends Titled {
  kind: "table";
  columns: string[];
  rows: (string | number | boolean | null)[][];
}

export type Figure =
  | LinesFigure
  | ScatterFigure
  | BarsFigure
  | HeatmapFigure
  | DotsFigure
  | ViolinsFigure
  | StripsFigure
  | TreeFigure
  | GraphFigure
  | TableFigure;

/** JSON has no NaN. */
export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}
