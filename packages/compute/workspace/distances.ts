// A device measures distances directly, from differences: that costs it little more than inner products, and loses no digits.
import type { Gpu, Held } from "./workspace.ts";

const LANES = 4;

const lanes = (text: (lane: number) => string) => Array.from({ length: LANES }, (_, lane) => text(lane));

/** Terms to sum over the dimensions, in WGSL. `gap` is point − query, for four queries. */
export const TERMS = { euclidean: "gap * gap", manhattan: "abs(gap)" };

export interface PairSums {
  readonly points: Held;
  /** `queries`, and any other table with a row for each, which a term finds under its name with `Row` added. */
  readonly byQuery: { readonly queries: Held } & Readonly<Record<string, Held>>;
  /** For each result, its term and its table: points × queries, so that near threads read near values. */
  readonly results: Readonly<Record<string, readonly [term: string, table: Held]>>;
}

/** A thread makes a tile of 4 × 4. A lane beyond the edge reads the edge again, and is not stored. */
export function dispatchPairSums(gpu: Gpu, { points, byQuery, results }: PairSums): void {
  const forEach = (text: (name: string, term: string) => string) =>
    Object.entries(results)
      .map(([name, [term]]) => text(name, term))
      .join("\n");
  const loads = Object.keys(byQuery).map(
    (name) => `let ${name}Row = vec4f(${lanes((lane) => `${name}[queryStarts[${lane}] + dim]`)});`,
  );
  const steps = lanes(
    (lane) => `{
      let gap = points[pointStarts[${lane}] + dim] - queriesRow;
      ${forEach((name, term) => `${name}Sums[${lane}] += ${term};`)}
    }`,
  );
  const body = /* wgsl */ `
    let across = (queries.rows + 3) / 4;
    let point = index / across * 4;
    let query = index % across * 4;
    let pointStarts = min(point + vec4i(0, 1, 2, 3), vec4i(points.rows - 1)) * points.cols;
    let queryStarts = min(query + vec4i(0, 1, 2, 3), vec4i(queries.rows - 1)) * points.cols;
    ${forEach((name) => `var ${name}Sums = mat4x4f();`)}
    for (var dim = 0; dim < points.cols; dim++) {
      ${[...loads, ...steps].join("\n")}
    }
    for (var i = 0; i < min(4, points.rows - point); i++) {
      for (var j = 0; j < min(4, queries.rows - query); j++) {
        ${forEach((name) => `${name}[(point + i) * queries.rows + query + j] = ${name}Sums[i][j];`)}
      }
    }`;
  gpu.dispatch(
    { threads: Math.ceil(points.rows / LANES) * Math.ceil(byQuery.queries.rows / LANES), body },
    {
      changed: Object.fromEntries(Object.entries(results).map(([name, [, table]]) => [name, table])),
      readOnly: { points, ...byQuery },
    },
  );
}
