import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { addFourRows } from "../../compute/wasm/narrow-product.as";
import { Simd } from "../../compute/wasm/simd.as";

// The three products of a round, each fused with what surrounds it. A slab is three words: start, end and group.
// Rows over clusters have `stride` floats, a multiple of 4. Tables of cells end in three spare rows.

/** So many rows of memberships stay in the level 1 cache. */
const CHUNK = 64;

/**
 * A slab's affinities exp(−distance / σ − shift), and the inverse of each cell's total. A cell's shift is its
 * largest exponent. Padding has a very negative intercept.
 */
export function measureSlab(
  task: i32,
  slabs: Ints,
  embedding: Floats,
  dims: i32,
  centroids: Floats,
  intercepts: Floats,
  stride: i32,
  scratch: Floats,
  scratchLength: i32,
  affinities: Floats,
  shifts: Floats,
  scales: Floats,
): void {
  const products = scratch.from(thread * scratchLength);
  const end = slabs[3 * task + 1];
  for (let first = slabs[3 * task]; first < end; first += 4) {
    products.clear(4 * stride);
    addFourRows(embedding.from(first * dims), dims, 1, centroids, stride, dims, products);
    const last = min(end, first + 4);
    for (let cell = first; cell < last; cell++) {
      const point = embedding.from(cell * dims);
      const length = sqrt(Simd.dot(point, point, dims));
      const inverseLength = f32x4.splat(length > 0 ? 1 / length : 0);
      const exponents = products.from((cell - first) * stride);
      let largest = f32x4.splat(-f32.MAX_VALUE);
      for (let k = 0; k < stride; k += 4) {
        const exponent = Simd.addProduct(intercepts.vector(k), exponents.vector(k), inverseLength);
        exponents.setVector(k, exponent);
        largest = f32x4.pmax(largest, exponent);
      }
      shifts[cell] = Simd.max(largest);
    }
    for (let cell = first; cell < last; cell++) {
      const exponents = products.from((cell - first) * stride);
      const row = affinities.from(cell * stride);
      const shift = shifts.splat(cell);
      let total = f32x4.splat(0);
      for (let k = 0; k < stride; k += 4) {
        const affinity = Simd.exp(f32x4.sub(exponents.vector(k), shift));
        row.setVector(k, affinity);
        total = f32x4.add(total, affinity);
      }
      scales[cell] = 1 / Simd.sum(total);
    }
  }
}

/**
 * Turns a slab's affinities into memberships, in place, and sums original row · membership.
 * @param moments - For each slab, dims rounded up to a multiple of 4 × `stride`.
 */
export function weighSlab(
  task: i32,
  slabs: Ints,
  original: Floats,
  dims: i32,
  stride: i32,
  table: Floats,
  scales: Floats,
  weightRows: Ints,
  weights: Floats,
  moments: Floats,
): void {
  const size = ((dims + 3) & ~3) * stride;
  const sums = moments.from(task * size);
  sums.clear(size);
  const end = slabs[3 * task + 1];
  for (let first = slabs[3 * task]; first < end; first += CHUNK) {
    const count = min(CHUNK, end - first);
    for (let cell = first; cell < first + count; cell++) {
      const row = table.from(cell * stride);
      const own = weights.from(weightRows[cell] * stride);
      const scale = scales.splat(cell);
      for (let k = 0; k < stride; k += 4)
        row.setVector(k, f32x4.mul(row.vector(k), f32x4.mul(own.vector(k), scale)));
    }
    for (let dim = 0; dim < dims; dim += 4) {
      const values = original.from(first * dims + dim);
      addFourRows(values, 1, dims, table.from(first * stride), stride, count, sums.from(dim * stride));
    }
  }
}

/** @param effects - For each group, `stride` × dims rounded up to a multiple of 4. */
export function correctSlab(
  task: i32,
  slabs: Ints,
  original: Floats,
  dims: i32,
  stride: i32,
  memberships: Floats,
  effects: Floats,
  scratch: Floats,
  scratchLength: i32,
  corrected: Floats,
): void {
  const cols = (dims + 3) & ~3;
  const own = effects.from(slabs[3 * task + 2] * stride * cols);
  const moves = scratch.from(thread * scratchLength);
  const end = slabs[3 * task + 1];
  for (let first = slabs[3 * task]; first < end; first += 4) {
    moves.clear(4 * cols);
    addFourRows(memberships.from(first * stride), stride, 1, own, cols, stride, moves);
    for (let cell = first; cell < min(end, first + 4); cell++) {
      const move = moves.from((cell - first) * cols);
      const from = original.from(cell * dims);
      const to = corrected.from(cell * dims);
      let dim = 0;
      for (; dim + 4 <= dims; dim += 4) to.setVector(dim, f32x4.sub(from.vector(dim), move.vector(dim)));
      for (; dim < dims; dim++) to[dim] = from[dim] - move[dim];
    }
  }
}
