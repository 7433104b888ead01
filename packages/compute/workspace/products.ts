// Products of held operands. Each returns a held result: `into` if that is given, else a new one.
import { crossProduct64 } from "../algebra/cross-product.ts";
import type { HeldSparse, MultiplyOptions } from "../backend.ts";
import { productShape, type Shape } from "../shapes.ts";
import { multiplyInto } from "../wasm/dense-product.ts";
import { sparseOf } from "../wasm/sparse-product.ts";
import { defineKernel, type Gpu, type Held, type Shader, type Values, type Workspace } from "./workspace.ts";

/** A thread makes a tile of this side, or so many values of a sparse product's row. */
const LANES = 4;
/** A small result of a long product is split along the inner dimension, until there are about so many threads. */
const TARGET_THREADS = 1 << 15;
const MIN_SLICE = 256;

const lanes = (text: (lane: number) => string) => Array.from({ length: LANES }, (_, lane) => text(lane));

// A lane beyond the edge reads the edge again, and is not stored.
const DENSE = /* wgsl */ `
  let across = (args.cols + 3) / 4;
  let tiles = (args.rows + 3) / 4 * across;
  let slice = index / tiles;
  let row = index % tiles / across * 4;
  let col = index % across * 4;
  let lefts = min(row + vec4i(0, 1, 2, 3), vec4i(args.rows - 1)) * args.aDown;
  let rights = min(col + vec4i(0, 1, 2, 3), vec4i(args.cols - 1)) * args.bAcross;
  var sums = mat4x4f();
  for (var k = slice * args.sliceLength; k < min(args.inner, (slice + 1) * args.sliceLength); k++) {
    let left = vec4f(${lanes((lane) => `a[lefts[${lane}] + k * args.aAcross]`)});
    let right = vec4f(${lanes((lane) => `b[rights[${lane}] + k * args.bDown]`)});
    sums += mat4x4f(${lanes((lane) => `left[${lane}] * right`)});
  }
  for (var i = 0; i < min(4, args.rows - row); i++) {
    for (var j = 0; j < min(4, args.cols - col); j++) {
      out[(slice * args.rows + row + i) * args.cols + col + j] = sums[i][j];
    }
  }`;

const SUM_SLICES = /* wgsl */ `
  var sum = 0.0;
  for (var slice = 0; slice < parts.rows; slice++) { sum += parts[slice * parts.cols + index]; }
  out[index] = sum;`;

/**
 * The product of a `SparseBlock` with `b`, written to `out`, or with `args.adds` added to it. For a part of the block,
 * `findRow` may turn a `row` of `out` into the block's, and `findFactor` an entry's index, `factor`, into a row of `b`.
 */
export function sparseShader({ findRow = "", findFactor = "" }): (out: Shape) => Shader {
  const body = /* wgsl */ `
  let across = (out.cols + 3) / 4;
  let col = index % across * 4;
  let cols = min(col + vec4i(0, 1, 2, 3), vec4i(out.cols - 1));
  var row = index / across;
  let first = row * out.cols + col;
  ${findRow}
  var sums = vec4f();
  for (var entry = offsets[row]; entry < offsets[row + 1]; entry++) {
    var factor = indices[entry];
    ${findFactor}
    let at = factor * b.cols + cols;
    sums += values[entry] * vec4f(${lanes((lane) => `b[at[${lane}]]`)});
  }
  for (var j = 0; j < min(4, out.cols - col); j++) {
    out[first + j] = select(0.0, out[first + j], args.adds == 1) + sums[j];
  }`;
  return ({ rows, cols }) => ({ threads: rows * Math.ceil(cols / LANES), body });
}

const SPARSE = sparseShader({});

interface Product<T extends Values, Left extends Values = Float32Array> extends MultiplyOptions {
  a: Held<Left>;
  b: Held;
  out: Held<T>;
}

function multiplyAdds({ a, b, transposeB }: Product<Values>): number {
  return a.rows * a.cols * (transposeB ? b.rows : b.cols);
}

/** For the twin of a fused kernel, which counts its own multiply-adds. */
export function dispatchProduct(gpu: Gpu, { a, b, out, ...options }: Product<Values, Values>): void {
  const { cols, inner } = productShape(a, b, options);
  const [aDown, aAcross] = options.transposeA ? [1, a.cols] : [a.cols, 1];
  const [bDown, bAcross] = options.transposeB ? [1, b.cols] : [b.cols, 1];
  const blocks = options.transposeA ? [[0, out.rows]] : gpu.rowBlocks(out.rows, Math.max(inner, cols));
  for (const [start, end] of blocks) {
    const rows = end - start;
    const block = out.rowRange(start, end);
    const tiles = Math.ceil(rows / LANES) * Math.ceil(cols / LANES);
    // The transposed product always takes two steps, so that more cells need no other shader.
    const slices = options.transposeA ? Math.ceil(Math.min(TARGET_THREADS / tiles, inner / MIN_SLICE)) : 0;
    using parts = slices > 0 ? gpu.floats({ rows: slices, cols: rows * cols }) : undefined;
    const sliceLength = Math.ceil(inner / Math.max(1, slices));
    gpu.dispatch(
      { threads: tiles * Math.max(1, slices), body: DENSE },
      {
        changed: { out: parts ?? block },
        readOnly: { a: options.transposeA ? a : a.rowRange(start, end), b },
        ints: { rows, cols, inner, sliceLength, aDown, aAcross, bDown, bAcross },
      },
    );
    if (parts)
      gpu.dispatch(
        { threads: rows * cols, body: SUM_SLICES },
        { changed: { out: block }, readOnly: { parts } },
      );
  }
}

const denseProduct = defineKernel<Product<Float32Array>>({
  multiplyAdds,
  wasm: (cpu, { a, b, out, ...options }) => multiplyInto(cpu, a, b, options, out.data),
  webgpu: dispatchProduct,
});

const gramProduct = defineKernel<Product<Float64Array>>({
  multiplyAdds,
  wasm: (cpu, { a, b, out }) => out.data.set(crossProduct64(cpu, a, b).data),
  webgpu: dispatchProduct,
});

interface SparseProduct {
  a: HeldSparse;
  b: Held;
  out: Held;
  transposeA: boolean;
}

export function dispatchSparseProduct(gpu: Gpu, { a, b, out, transposeA }: SparseProduct): void {
  for (const { start, end, ...block } of gpu.blocksOf(a, transposeA)) {
    const target = transposeA ? out : out.rowRange(start, end);
    gpu.dispatch(SPARSE(target), {
      changed: { out: target },
      readOnly: { ...block, b: transposeA ? b.rowRange(start, end) : b },
      ints: { adds: transposeA && start > 0 },
    });
  }
}

const sparseProduct = defineKernel<SparseProduct>({
  multiplyAdds: ({ a, b }) => a.nonZeros * b.cols,
  wasm: (_, { a, b, out, transposeA }) => sparseOf(a).multiplyInto(b, transposeA, out.data),
  webgpu: dispatchSparseProduct,
});

function checked<Result extends Shape>(result: Result, { rows, cols }: Shape): Result {
  if (result.rows === rows && result.cols === cols) return result;
  throw new RangeError(`A product of ${rows} × ${cols} does not fit ${result.rows} × ${result.cols}`);
}

/** A · B, either of them transposed first. */
export function multiply(
  space: Workspace,
  a: Held,
  b: Held,
  { into, ...options }: MultiplyOptions & { into?: Held } = {},
): Held {
  const shape = productShape(a, b, options);
  const out = checked(into ?? space.floats(shape), shape);
  denseProduct(space, { a, b, out, ...options });
  return out;
}

/** A · B, or Aᵀ · B. */
export function multiplySparse(
  space: Workspace,
  a: HeldSparse,
  b: Held,
  { into, transposeA = false }: { into?: Held; transposeA?: boolean } = {},
): Held {
  const shape = productShape(a, b, { transposeA });
  const out = checked(into ?? space.floats(shape), shape);
  sparseProduct(space, { a, b, out, transposeA });
  return out;
}

/** Aᵀ · B in `doubles`, for tall and narrow operands: the Gram matrices of normal equations. */
export function crossProduct(
  space: Workspace,
  a: Held,
  b: Held,
  { into }: { into?: Held<Float64Array> } = {},
): Held<Float64Array> {
  const shape = productShape(a, b, { transposeA: true });
  const out = checked(into ?? space.doubles(shape), shape);
  gramProduct(space, { a, b, out, transposeA: true });
  return out;
}
