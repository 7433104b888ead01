import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

/**
 * For one block of points and each candidate centre: the squared distance to the nearest centre if the candidate
 * were added (`lowered`, candidates × rows), and the block's sum of these (`partialSums`, candidates × tasks).
 */
export function tryCandidates(
  task: i32,
  blockSize: i32,
  points: Floats,
  rows: i32,
  dims: i32,
  candidates: Ints,
  count: i32,
  nearest: Floats,
  lowered: Floats,
  partialSums: Doubles,
): void {
  const tasks = (rows + blockSize - 1) / blockSize;
  const end = min(rows, (task + 1) * blockSize);
  for (let trial = 0; trial < count; trial++) {
    const candidate = points.from(candidates[trial] * dims);
    let sum: f64 = 0;
    for (let point = task * blockSize; point < end; point++) {
      const squared = min(nearest[point], Simd.squaredDistance(candidate, points.from(point * dims), dims));
      lowered[trial * rows + point] = squared;
      sum += squared;
    }
    partialSums[trial * tasks + task] = sum;
  }
}
