import type { Metric } from "#compute/backend.ts";
import { columnMeans, type Matrix, takeRows } from "#compute/matrix.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { checkFinite, LARGEST_VALUE } from "./embedding.ts";
import { measureExtent } from "./partition.gen.ts";
import { ROW_BLOCK } from "./waves.ts";

/** How points become 16-bit codes, as kernels take it. `values` is the scale, then the origin. */
export type Grid = readonly [manhattan: boolean, dims: number, values: Float32Array];

/** The longest code, so that the sums over two stay within their bits. */
const CODE_LENGTH = 32_000;
/** Below this, squared distances underflow float32. */
const LEAST_EXTENT = 1e-15;
/** Any origin amid the points will do. */
const ORIGIN_SAMPLE = 64;

/** 32-bit words of one code. */
export function codeWords(dims: number): number {
  return 2 * Math.ceil(dims / 4);
}

/** The finest grid that holds all these sets of points, which are in kernel memory. It refuses what is not finite. */
export function fitGrid(cpu: Cpu, scope: Scope, sets: readonly Matrix[], metric: Metric): Grid {
  const [{ rows, cols }] = sets;
  const spaced = Array.from({ length: ORIGIN_SAMPLE }, (_, at) => Math.floor((at * rows) / ORIGIN_SAMPLE));
  const values = scope.floats([0, ...columnMeans(takeRows(sets[0], spaced))]);
  const grid = [metric === "manhattan", cols, values] as const;
  let extent = LEAST_EXTENT;
  for (const points of new Set(sets)) {
    const extents = scope.floats(Math.ceil(points.rows / ROW_BLOCK));
    cpu.run(measureExtent, extents.length, ROW_BLOCK, points.rows, points.data, ...grid, extents);
    extent = extents.reduce((most, part) => Math.max(most, part), extent);
  }
  if (!(extent <= LARGEST_VALUE)) for (const points of sets) checkFinite(points);
  // Rounding lengthens a code by at most a half in each dimension.
  values[0] =
    (CODE_LENGTH - (metric === "manhattan" ? Math.min(cols, CODE_LENGTH) : Math.sqrt(cols)) / 2) / extent;
  return grid;
}
