import type { Metric, Neighbors } from "../backend.ts";
import { range } from "../indices.ts";
import type { Matrix } from "../matrix.ts";
import { checkSearch } from "../shapes.ts";
import type { Cpu } from "./cpu.ts";
import { packPoints, searchBlock } from "./nearest.gen.ts";

const QUERY_BLOCK = 64;
const CHUNK_FLOATS = 1 << 15;
const MAX_CHUNK = 512;

export function searchExactly(
  cpu: Cpu,
  points: Matrix,
  queries: Matrix,
  k: number,
  metric: Metric,
): Neighbors {
  checkSearch(points, queries, k);
  using scope = cpu.scope();
  const { rows } = queries;
  const [indices, distances] = [scope.ints(rows * k), scope.scratch(rows * k)];
  searchInto(cpu, points, queries, metric, { rows, k, indices, distances });
  return { rows, k, indices: indices.slice(), distances: distances.slice() };
}

/** Exact search by blocked brute force, into arrays of a scope. */
export function searchInto(
  cpu: Cpu,
  points: Matrix,
  queries: Matrix,
  metric: Metric,
  { k, indices, distances }: Neighbors,
): void {
  const { rows: count, cols: dims } = points;
  const chunk = Math.min(MAX_CHUNK, Math.ceil(CHUNK_FLOATS / dims / 8) * 8);
  const paddedCount = Math.ceil(count / 8) * 8;

  using scope = cpu.scope();
  const pointData = scope.input(points.data);
  const panels = scope.scratch(paddedCount * dims);
  const halfNorms = scope.floats(paddedCount);
  cpu.run(packPoints, Math.ceil(count / chunk), pointData, count, dims, chunk, panels, halfNorms);

  cpu.run(
    searchBlock,
    Math.ceil(queries.rows / QUERY_BLOCK),
    metric === "manhattan",
    pointData,
    panels,
    halfNorms,
    scope.ints(range(count)),
    count,
    dims,
    queries.data === points.data ? pointData : scope.input(queries.data),
    queries.rows,
    k,
    QUERY_BLOCK,
    chunk,
    scope.longs(cpu.threads * QUERY_BLOCK * k),
    scope.scratch(cpu.threads * (QUERY_BLOCK * dims + 4 * chunk)),
    indices,
    distances,
  );
}
