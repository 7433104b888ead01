import { range } from "#compute/indices.ts";

/** The sets that links connect among a few items, each ascending, ordered by their first item. */
export function connectedSets(links: readonly (readonly [number, number])[], count: number): number[][] {
  const items = [...range(count)];
  let lowest = items;
  for (const [i, j] of links) {
    const joined = [lowest[i], lowest[j]];
    lowest = lowest.map((root) => (joined.includes(root) ? Math.min(...joined) : root));
  }
  return [...new Set(lowest)].map((root) => items.filter((item) => lowest[item] === root));
}
