import type { Metric, Neighbors } from "../backend.ts";
import { range } from "../indices.ts";
import { type Matrix, rowLengths } from "../matrix.ts";
import { checkSearch } from "../shapes.ts";
import type { Cpu } from "./cpu.ts";
import { packPoints, searchBlock } from "./nearest.gen.ts";
import { searchOne } from "./nearest-one.gen.ts";

const QUERY_BLOCK = 64;
const CHUNK_FLOATS = 1 << 15;
const MAX_CHUNK = 512;
/** So many values of points stay in the level 1 cache without packing. */
const FEW_FLOATS = 6000;
const FEW_BLOCK = 256;
/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 32;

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

function searchAmongFew(cpu: Cpu, points: Matrix, queries: Matrix, { indices, distances }: Neighbors): void {
  const { rows: count, cols: dims, data } = points;
  const stride = Math.ceil(count / 4) * 4;
  using scope = cpu.scope();
  const transposed = scope.floats(dims * stride);
  const bases = scope.floats(stride).fill(Number.NEGATIVE_INFINITY);
  let longest = 0;
  for (const [point, length] of rowLengths(points).entries()) {
    for (let dim = 0; dim < dims; dim++) transposed[dim * stride + point] = data[point * dims + dim];
    bases[point] = -(length * length) / 2;
    longest = Math.max(longest, length * length);
  }
  const scratchLength = 4 * (stride + dims) + SCRATCH_GAP;
  cpu.run(
    searchOne,
    Math.ceil(queries.rows / FEW_BLOCK),
    FEW_BLOCK,
    scope.input(queries.data),
    queries.rows,
    dims,
    scope.input(data),
    transposed,
    bases,
    stride,
    longest,
    scope.floats(cpu.threads * scratchLength),
    scratchLength,
    indices,
    distances,
  );
}

/** Exact search by blocked brute force, into arrays of a scope. */
export function searchInto(
  cpu: Cpu,
  points: Matrix,
  queries: Matrix,
  metric: Metric,
  found: Neighbors,
): void {
  const { k, indices, distances } = found;
  if (k === 1 && metric === "euclidean" && points.data.length <= FEW_FLOATS)
    return void searchAmongFew(cpu, points, queries, found);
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
