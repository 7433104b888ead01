import { arrow, dot, link, type PlotOptions, text } from "@observablehq/plot";
import { cluster, hierarchy } from "d3-hierarchy";
import type { GraphFigure, TreeFigure, TreeNode } from "#methods/figure.ts";
import { shorten } from "../../ui/format.ts";
import { categoryColor } from "../embedding/palette.ts";
import { LETTER_WIDTH, roomFor, shortName } from "./axes.ts";
import { HALO } from "./series-plots.ts";

const ROW_HEIGHT = 26;
const LEAST_LEVEL_LETTERS = 12;
const TURNED_NAME = { rotate: -90, textAnchor: "start", lineAnchor: "middle", dy: -2 } as const;
const ENDS = {
  x1: ({ source }: Edge) => source.x,
  y1: ({ source }: Edge) => source.y,
  x2: ({ target }: Edge) => target.x,
  y2: ({ target }: Edge) => target.y,
};

interface Edge {
  source: { x: number; y: number };
  target: { x: number; y: number };
}

/** A dendrogram with its leaves at the right. */
export function treePlot({ roots }: TreeFigure, width: number): PlotOptions {
  const forest = cluster<TreeNode>()
    .size([1, 1])
    .separation(() => 1)(hierarchy<TreeNode>({ label: "", children: roots }));
  const nodes = forest.descendants().slice(1);
  for (const node of nodes) [node.x, node.y] = [node.y, node.x];
  const leaves = nodes.filter(({ children }) => !children);
  const joins = nodes.filter(({ children }) => children);
  const marginRight = roomFor(leaves.map(({ data }) => data.label)) + 8;
  const levelWidth = Math.min(150, (width - marginRight - 8) / Math.max(1, forest.height - 1));
  const letters = Math.floor((levelWidth - 10) / LETTER_WIDTH);
  const at = { x: "x", y: "y", title: ({ data }: (typeof nodes)[number]) => data.label };
  return {
    width: levelWidth * Math.max(1, forest.height - 1) + marginRight + 8,
    height: leaves.length * ROW_HEIGHT + 12,
    margin: 6,
    marginRight,
    x: { axis: null },
    y: { axis: null, domain: [1, 0] },
    marks: [
      link(
        forest.links().filter(({ source }) => source !== forest),
        { ...ENDS, curve: "step-before", stroke: "var(--border-strong)", strokeWidth: 1.5 },
      ),
      dot(joins, { ...at, r: 3, fill: "var(--text-muted)" }),
      dot(leaves, { ...at, r: 4, fill: "var(--accent)" }),
      text(leaves, { ...at, text: ({ data }) => shortName(data.label), textAnchor: "start", dx: 9 }),
      text(letters > 0 ? joins : [], {
        ...at,
        ...HALO,
        // Where "Merge 12" does not fit, its number does.
        text: ({ data: { label } }) => (label.length > letters ? label.split(" ").at(-1) : label),
        fill: "var(--text-muted)",
        textAnchor: "start",
        dx: 7,
      }),
    ],
  };
}

export function groupsOf({ nodes }: GraphFigure): string[] {
  return [...new Set(nodes.map(({ group }) => group))];
}

/** A column of nodes per layer, each sorted by group so that most edges run level. */
export function graphPlot(figure: GraphFigure, width: number): PlotOptions {
  const layers = [...new Set(figure.nodes.map(({ layer }) => layer))];
  const groups = groupsOf(figure);
  const nodes = figure.nodes.map((node) => ({
    ...node,
    x: layers.indexOf(node.layer),
    y: 0,
    rank: groups.indexOf(node.group),
  }));
  const columns = layers.map((_, x) => nodes.filter((node) => node.x === x).sort((a, b) => a.rank - b.rank));
  const rows = Math.max(1, ...columns.map(({ length }) => length));
  for (const column of columns) {
    for (const [row, node] of column.entries()) node.y = row + (rows - column.length) / 2;
  }
  const letters = Math.max(2, Math.floor(width / layers.length / LETTER_WIDTH) - 1);
  const edges = figure.edges.map(({ from, to }) => ({ source: nodes[from], target: nodes[to] }));
  // An edge that skips a column bows, or it would seem to join the nodes that it passes.
  const isLong = ({ source, target }: Edge) => Math.abs(source.x - target.x) !== 1;
  const stroke = { ...ENDS, stroke: "var(--text-muted)", strokeOpacity: 0.55, strokeWidth: 1.3 };
  const isTurned = letters < LEAST_LEVEL_LETTERS && layers.some(({ length }) => length > letters);
  const marginTop = isTurned ? roomFor(layers) + 8 : 28;
  return {
    height: rows * (ROW_HEIGHT + 8) + marginTop + 8,
    margin: 4,
    marginTop,
    x: { axis: null, domain: [-0.5, layers.length - 0.5] },
    y: { axis: null, domain: [rows - 0.3, -0.5] },
    color: { type: "identity" },
    marks: [
      text(layers, {
        x: (_, x) => x,
        text: (layer) => (isTurned ? shortName(layer) : shorten(layer, letters)),
        frameAnchor: "top",
        ...(isTurned ? TURNED_NAME : { dy: -20, fontWeight: 600 }),
      }),
      link(
        edges.filter((edge) => !isLong(edge)),
        stroke,
      ),
      arrow(edges.filter(isLong), { ...stroke, bend: 12, headLength: 0 }),
      dot(nodes, {
        x: "x",
        y: "y",
        r: 6,
        fill: ({ rank }) => categoryColor(rank),
        title: ({ label, layer, group }) => `${layer}: ${label}\n${group}`,
      }),
      text(nodes, {
        ...HALO,
        x: "x",
        y: "y",
        text: ({ label }) => shorten(label, letters),
        dy: 14,
        fontSize: 10,
      }),
    ],
  };
}
