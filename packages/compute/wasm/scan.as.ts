// The inner step of every neighbour search: four queries against a run of packed points.
import { offer, worstDistance } from "./best.as";
import { Floats, Ints, Longs } from "./kernel.as";
import { Simd } from "./simd.as";
import { addManhattanStrip, addProductStrip } from "./tile.as";

/**
 * Squared distances from inner products are twice as fast but lose digits, so they only rule points out,
 * with this margin for their rounding. The points that remain are measured directly.
 */
function roundingMargin(dims: i32): f32 {
  return 1 - ((dims + 8) as f32) * 2.4e-7;
}

/** Half the squared length, lowered by the margin. */
export function halfNorm(point: Floats, dims: i32): f32 {
  return 0.5 * roundingMargin(dims) * Simd.dot(point, point, dims);
}

/** Fills four rows of `strip` with inner products or Manhattan distances. Its stride is `count` rounded up to 8. */
export function measureStrip(
  manhattan: bool,
  four: Floats,
  panels: Floats,
  count: i32,
  dims: i32,
  strip: Floats,
): void {
  const stride = (count + 7) & ~7;
  strip.clear(4 * stride);
  if (manhattan) addManhattanStrip(four, panels, stride >> 3, dims, strip, stride);
  else addProductStrip(four, panels, stride >> 3, dims, strip, stride);
}

/** Offers one query's row of a Manhattan strip. `ids` has the index of each of the `count` points. */
export function offerManhattan(row: Floats, ids: Ints, count: i32, best: Longs, k: i32): void {
  let bound = f32x4.splat(worstDistance(best));
  for (let first = 0; first < count; first += 4) {
    let hits = i32x4.bitmask(f32x4.le(row.vector(first), bound));
    if (hits === 0) continue;
    for (; hits !== 0; hits &= hits - 1) {
      const at = first + ctz(hits);
      if (at < count) offer(best, k, row[at], ids[at]);
    }
    bound = f32x4.splat(worstDistance(best));
  }
}

/** Offers one query's row of an inner-product strip, as squared distances. `points` is indexed by `ids`. */
export function offerEuclidean(
  row: Floats,
  halfNorms: Floats,
  ids: Ints,
  count: i32,
  points: Floats,
  query: Floats,
  dims: i32,
  best: Longs,
  k: i32,
): void {
  const own = halfNorm(query, dims);
  let bound = f32x4.splat(0.5 * worstDistance(best) - own);
  for (let first = 0; first < count; first += 8) {
    const low = f32x4.le(f32x4.sub(halfNorms.vector(first), row.vector(first)), bound);
    const high = f32x4.le(f32x4.sub(halfNorms.vector(first + 4), row.vector(first + 4)), bound);
    if (!v128.any_true(v128.or(low, high))) continue;
    for (let hits = i32x4.bitmask(low) | (i32x4.bitmask(high) << 4); hits !== 0; hits &= hits - 1) {
      const at = first + ctz(hits);
      if (at < count) offer(best, k, Simd.squaredDistance(query, points.from(ids[at] * dims), dims), ids[at]);
    }
    bound = f32x4.splat(0.5 * worstDistance(best) - own);
  }
}
