import { connectedComponents, graphFromEdges } from "#analysis/cluster/graph.ts";
import { cellsByLevel } from "#compute/factor.ts";

/** The sets that links connect among `count` items, each ascending, ordered by their first item. */
export function connectedSets(links: readonly (readonly [number, number])[], count: number): number[][] {
  const [from, to] = [0, 1].map((end) => links.map((link) => link[end]));
  return cellsByLevel(connectedComponents(graphFromEdges(count, from, to))).map((items) => [...items]);
}
