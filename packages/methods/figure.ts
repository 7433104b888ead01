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
  /** A few thousand points at most. Non-empty `labels` are written beside their points; `muted` ones are grey. */
  series: (Series & { labels?: string[]; muted?: boolean })[];
  /** Dashed lines at these values, such as cut-offs. */
  rules?: { x?: number; y?: number };
}

export interface BarsFigure extends Titled {
  kind: "bars";
  valueLabel: string;
  categories: string[];
  series: { name: string; values: (number | null)[] }[];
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
  LinesFigure | ScatterFigure | BarsFigure | HeatmapFigure | TreeFigure | GraphFigure | TableFigure;
