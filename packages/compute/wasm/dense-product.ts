import type { MultiplyOptions } from "../backend.ts";
import type { Matrix } from "../matrix.ts";
import { productShape } from "../shapes.ts";
import type { Cpu } from "./cpu.ts";
import { multiplyBlock, sumParts } from "./dense-product.gen.ts";

/** Three blocks of this side fit a core's level 2 cache. */
const BLOCK = 192;
/** A small result of a long product is split along the inner dimension into about this many tasks. */
const TARGET_TASKS = 32;
const MIN_SLICE = 8 * BLOCK;
const SUM_CHUNK = 8192;

/** Writes the sum of the consecutive parts, each as long as `out`. */
export function sumPartsInto(cpu: Cpu, parts: Float32Array, out: Float32Array): void {
  cpu.run(
    sumParts,
    Math.ceil(out.length / SUM_CHUNK),
    parts,
    parts.length / out.length,
    out.length,
    SUM_CHUNK,
    out,
  );
}

/** Writes A · B to `out`. All three arrays come from a scope. */
export function multiplyInto(
  cpu: Cpu,
  a: Matrix,
  b: Matrix,
  options: MultiplyOptions,
  out: Float32Array,
): void {
  const { rows, cols, inner } = productShape(a, b, options);
  const blocks = Math.ceil(rows / BLOCK) * Math.ceil(cols / BLOCK);
  if (blocks === 0) return;
  const sliceLength = Math.max(MIN_SLICE, Math.ceil(inner / Math.ceil(TARGET_TASKS / blocks)));
  const slices = Math.max(1, Math.ceil(inner / sliceLength));

  using scope = cpu.scope();
  const parts = slices > 1 ? scope.scratch(slices * rows * cols) : out;
  const scratch = scope.scratch(cpu.threads * 3 * BLOCK * BLOCK);
  const aStrides: [number, number] = options.transposeA ? [1, a.cols] : [a.cols, 1];
  const bStrides: [number, number] = options.transposeB ? [b.cols, 1] : [1, b.cols];
  cpu.run(
    multiplyBlock,
    blocks * slices,
    a.data,
    ...aStrides,
    b.data,
    ...bStrides,
    rows,
    cols,
    inner,
    sliceLength,
    BLOCK,
    scratch,
    parts,
  );
  if (slices > 1) sumPartsInto(cpu, parts, out.subarray(0, rows * cols));
}

/** A · B, from and to any arrays. */
export function multiplyOnCpu(cpu: Cpu, a: Matrix, b: Matrix, options: MultiplyOptions = {}): Matrix {
  const { rows, cols } = productShape(a, b, options);
  using scope = cpu.scope();
  const left = { rows: a.rows, cols: a.cols, data: scope.input(a.data) };
  const right = a === b ? left : { rows: b.rows, cols: b.cols, data: scope.input(b.data) };
  const out = scope.scratch(rows * cols);
  multiplyInto(cpu, left, right, options, out);
  return { rows, cols, data: out.slice() };
}
