import type { Neighbors } from "#compute/backend.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";

/** Tarjan's strongly connected components, without recursion, over the edges that stay within a group. */
function strongComponents({ rows, k, indices }: Neighbors, codes: Int32Array): Int32Array {
  const component = new Int32Array(rows).fill(-1);
  const visitedAt = new Int32Array(rows);
  const earliest = new Int32Array(rows);
  const edgesDone = new Int32Array(rows);
  const open: number[] = [];
  let clock = 0;
  for (let root = 0; root < rows; root++) {
    const path = visitedAt[root] ? [] : [root];
    while (path.length > 0) {
      const cell = path[path.length - 1];
      if (!visitedAt[cell]) {
        visitedAt[cell] = earliest[cell] = ++clock;
        open.push(cell);
      }
      if (edgesDone[cell] < k) {
        const next = indices[cell * k + edgesDone[cell]];
        if (codes[next] === codes[cell] && !visitedAt[next]) {
          path.push(next);
          continue;
        }
        if (codes[next] === codes[cell] && component[next] < 0)
          earliest[cell] = Math.min(earliest[cell], earliest[next]);
        edgesDone[cell]++;
        continue;
      }
      path.pop();
      if (earliest[cell] === visitedAt[cell]) {
        for (const member of open.splice(open.lastIndexOf(cell))) component[member] = cell;
      }
    }
  }
  return component;
}

/** For each label, the share of its cells in its largest strongly connected part of the neighbour graph. */
export function connectedShares(near: Neighbors, labels: Factor): number[] {
  const componentSizes = new Int32Array(near.rows);
  const largest = labels.levels.map(() => 0);
  for (const root of strongComponents(near, labels.codes)) {
    const label = labels.codes[root];
    largest[label] = Math.max(largest[label], ++componentSizes[root]);
  }
  return Array.from(levelSizes(labels), (size, label) => largest[label] / size);
}
