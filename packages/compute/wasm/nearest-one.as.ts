import { Floats, Ints, thread } from "./kernel.as";
import { addFourRows } from "./narrow-product.as";
import { Simd } from "./simd.as";

/**
 * The nearest of a few points, for `block` queries: the step of k-means. Inner products rule out all the points but
 * those within rounding of the best, which are measured directly.
 * @param transposed - The points as dims × `stride`, a multiple of 4.
 * @param bases - −‖point‖² / 2, and −∞ in the padding. `longest` is the largest ‖point‖².
 * @param scratch - `scratchLength` for each thread: 4 · (stride + dims).
 */
export function searchOne(
  task: i32,
  block: i32,
  queries: Floats,
  queryCount: i32,
  dims: i32,
  points: Floats,
  transposed: Floats,
  bases: Floats,
  stride: i32,
  longest: f32,
  scratch: Floats,
  scratchLength: i32,
  indices: Ints,
  distances: Floats,
): void {
  const scores = scratch.from(thread * scratchLength);
  const rounding = ((dims + 8) as f32) * 4.8e-7;
  const end = min(queryCount, (task + 1) * block);
  for (let first = task * block; first < end; first += 4) {
    const lanes = min(4, end - first);
    let four = queries.from(first * dims);
    if (lanes < 4) {
      // Rows beyond the last may lie outside the memory.
      scores.from(4 * stride).copyFrom(four, lanes * dims);
      four = scores.from(4 * stride);
    }
    for (let at = 0; at < stride; at += 4) {
      const base = bases.vector(at);
      scores.setVector(at, base);
      scores.setVector(at + stride, base);
      scores.setVector(at + 2 * stride, base);
      scores.setVector(at + 3 * stride, base);
    }
    addFourRows(four, dims, 1, transposed, stride, dims, scores);

    for (let lane = 0; lane < lanes; lane++) {
      const query = four.from(lane * dims);
      const row = scores.from(lane * stride);
      let best = row.vector(0);
      for (let at = 4; at < stride; at += 4) best = f32x4.pmax(best, row.vector(at));
      const bound = f32x4.splat(Simd.max(best) - rounding * (Simd.dot(query, query, dims) + longest));
      let nearest = 0;
      let least = f32.POSITIVE_INFINITY;
      // Testing 64 points before looking at any leaves few branches to mispredict.
      for (let start = 0; start < stride; start += 64) {
        let hits: u64 = 0;
        for (let at = min(stride, start + 64) - 4; at >= start; at -= 4)
          hits = (hits << 4) | (i32x4.bitmask(f32x4.ge(row.vector(at), bound)) as u64);
        for (; hits !== 0; hits &= hits - 1) {
          const point = start + (ctz(hits) as i32);
          const distance = Simd.squaredDistance(query, points.from(point * dims), dims);
          if (distance >= least) continue;
          least = distance;
          nearest = point;
        }
      }
      indices[first + lane] = nearest;
      distances[first + lane] = sqrt(least);
    }
  }
}
