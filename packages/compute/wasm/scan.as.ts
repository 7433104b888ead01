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

/**
 * Offers one query's row of a strip, Euclidean distances as squares. `points`, `halfNorms` and `ids` describe
 * the `count` points of the run, and `ownNorm` is the query's {@link halfNorm}.
 */
export function offerRun(
  manhattan: bool,
  row: Floats,
  points: Floats,
  halfNorms: Floats,
  ids: Ints,
  count: i32,
  query: Floats,
  ownNorm: f32,
  dims: i32,
  best: Longs,
  k: i32,
): void {
  // Testing 32 points before looking at any leaves few branches to mispredict.
  for (let first = 0; first < count; first += 32) {
    const length = min(32, count - first);
    let hits = 0;
    if (manhattan) {
      const bound = f32x4.splat(worstDistance(best));
      for (let i = 0; i < length; i += 4) hits |= i32x4.bitmask(f32x4.le(row.vector(first + i), bound)) << i;
    } else {
      const bound = f32x4.splat(0.5 * worstDistance(best) - ownNorm);
      for (let i = 0; i < length; i += 8) {
        const low = f32x4.le(f32x4.sub(halfNorms.vector(first + i), row.vector(first + i)), bound);
        const high = f32x4.le(f32x4.sub(halfNorms.vector(first + i + 4), row.vector(first + i + 4)), bound);
        hits |= i16x8.bitmask(i16x8.narrow_i32x4_s(low, high)) << i;
      }
    }
    for (hits &= -1 >>> (32 - length); hits !== 0; hits &= hits - 1) {
      const at = first + ctz(hits);
      offer(
        best,
        k,
        manhattan ? row[at] : Simd.squaredDistance(query, points.from(at * dims), dims),
        ids[at],
      );
    }
  }
}
