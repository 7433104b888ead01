import type { Factor } from "#compute/factor.ts";
import type { HeatmapFigure, TreeFigure, TreeNode } from "../figure.ts";
import type { CellLinks } from "../method.ts";
import type { Merge } from "./merge-order.ts";

/** How many links join each two batches. */
export function matchesFigure(
  { from, to }: CellLinks,
  { levels, codes }: Factor,
  noun: "Pairs" | "Matches" | "Anchors",
): HeatmapFigure {
  const counts = levels.map(() => levels.map(() => 0));
  for (let link = 0; link < from.length; link++) {
    counts[codes[from[link]]][codes[to[link]]]++;
    counts[codes[to[link]]][codes[from[link]]]++;
  }
  return {
    kind: "heatmap",
    title: `${noun} between batches`,
    caption: `${noun} join cells of two batches that are among each other's nearest neighbours. Even unrelated batches have a few, so check that they join cells of one kind.`,
    xLabel: "Batch",
    yLabel: "Batch",
    valueLabel: noun,
    rows: [...levels],
    columns: [...levels],
    values: counts.map((line, row) => line.map((count, column) => (row === column ? null : count))),
  };
}

/** The merges in order. A merge within one group adds no node, and a batch that never merged is its own root. */
export function mergeTreeFigure(merges: readonly Merge[], names: readonly string[]): TreeFigure {
  let nodeOf = names.map((label): TreeNode => ({ label }));
  let step = 0;
  for (const { left, right } of merges) {
    const children = [nodeOf[left[0]], nodeOf[right[0]]];
    if (children[0] === children[1]) continue;
    const joined = { label: `Merge ${++step}`, children };
    nodeOf = nodeOf.map((node) => (children.includes(node) ? joined : node));
  }
  return {
    kind: "tree",
    title: "Merge order",
    caption: "At each numbered merge, the lower branch was moved onto the upper one.",
    roots: [...new Set(nodeOf)],
  };
}
