import { Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

/** Turns inner products with a cell into log-weights, which fall with the distance from the cell's line. */
function weighByLine(
  row: Floats,
  positions: Floats,
  squaredLengths: Floats,
  count: i32,
  ownSquaredLength: f32,
  ownPosition: f32,
  sharpness: f32,
): void {
  const length = f32x4.splat(ownSquaredLength);
  const position = f32x4.splat(ownPosition);
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const along = f32x4.sub(positions.vector(i), position);
    const squared = Simd.addProduct(
      f32x4.add(squaredLengths.vector(i), length),
      row.vector(i),
      f32x4.splat(-2),
    );
    row.setVector(i, f32x4.mul(f32x4.sub(f32x4.mul(along, along), squared), f32x4.splat(sharpness)));
  }
  for (; i < count; i++) {
    const along = positions[i] - ownPosition;
    row[i] = (along * along - (squaredLengths[i] + ownSquaredLength - 2 * row[i])) * sharpness;
  }
}

/** Turns log-weights into weights relative to their peak, which is at least `floor`, and returns the peak. */
function exponentiate(row: Floats, count: i32, floor: f32): f32 {
  const whole = count & ~3;
  let peaks = f32x4.splat(floor);
  for (let i = 0; i < whole; i += 4) peaks = f32x4.pmax(peaks, row.vector(i));
  let peak = Simd.max(peaks);
  for (let i = whole; i < count; i++) peak = max(peak, row[i]);
  peaks = f32x4.splat(peak);
  for (let i = 0; i < whole; i += 4) row.setVector(i, Simd.exp(f32x4.sub(row.vector(i), peaks)));
  for (let i = whole; i < count; i++) row[i] = f32x4.extract_lane(Simd.exp(f32x4.splat(row[i] - peak)), 0);
  return peak;
}

/** The summed weight, in float64, of the positions up to `limit`. */
function weightUpTo(weights: Floats, positions: Floats, count: i32, limit: f32): f64 {
  const limits = f32x4.splat(limit);
  let low = f64x2.splat(0);
  let high = low;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const kept = v128.and(weights.vector(i), f32x4.le(positions.vector(i), limits));
    low = f64x2.add(low, f64x2.promote_low_f32x4(kept));
    high = f64x2.add(high, f64x2.promote_low_f32x4(v128.shuffle<f32>(kept, kept, 2, 3, 0, 1)));
  }
  low = f64x2.add(low, high);
  let total = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; i < count; i++) if (positions[i] <= limit) total += weights[i];
  return total;
}

/**
 * The lowest position at which the cumulative weight reaches the target, or else the highest position.
 * Each pass keeps only the side of a pivot that holds the answer, so nothing is sorted.
 */
function selectByWeight(weights: Floats, positions: Floats, size: i32, target: f64, strict: bool): f32 {
  let count = size;
  let passed: f64 = 0;
  let answer: f32 = 0;
  let found = false;
  while (count > 0) {
    const pivot = positions[count >> 1];
    const reached = passed + weightUpTo(weights, positions, count, pivot);
    const isEnough = strict ? reached > target : reached >= target;
    if (isEnough || !found) answer = pivot;
    if (isEnough) found = true;
    else passed = reached;

    const side: f32 = isEnough ? -1 : 1;
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const position = positions[i];
      positions[kept] = position;
      weights[kept] = weights[i];
      kept += (side * position > side * pivot) as i32;
    }
    count = kept;
  }
  return answer;
}

/**
 * For one moving cell, how far along its line the left group has the quantile that the cell has in its own.
 * Columns are the left cells, then the right ones. Both rows of the cell are overwritten.
 * @param ownColumns - Each cell's own column, or a negative number.
 * @param ownLogWeights - What each cell weighs in its own group.
 */
export function matchQuantile(
  task: i32,
  products: Floats,
  allPositions: Floats,
  squaredLengths: Floats,
  leftCount: i32,
  rightCount: i32,
  ownSquaredLengths: Floats,
  ownPositions: Floats,
  ownColumns: Ints,
  ownLogWeights: Floats,
  sharpness: f32,
  strict: bool,
  distances: Floats,
): void {
  const count = leftCount + rightCount;
  const weights = products.from(task * count);
  const positions = allPositions.from(task * count);
  const own = ownColumns[task];
  const position = own >= 0 ? positions[own] : ownPositions[task];
  weighByLine(weights, positions, squaredLengths, count, ownSquaredLengths[task], position, sharpness);
  if (own >= 0) weights[own] = f32.NEGATIVE_INFINITY;

  const rightWeights = weights.from(leftCount);
  const rightPositions = positions.from(leftCount);
  const peak = exponentiate(rightWeights, rightCount, ownLogWeights[task]);
  const ownWeight = Math.exp(ownLogWeights[task] - peak);
  const total = ownWeight + weightUpTo(rightWeights, rightPositions, rightCount, f32.POSITIVE_INFINITY);
  let below = ownWeight + weightUpTo(rightWeights, rightPositions, rightCount, position);
  if (below === 0) {
    let isLowest = true;
    for (let i = 0; i < rightCount; i++) if (rightPositions[i] <= position) isLowest = false;
    if (isLowest) below = Math.exp(-peak);
  }

  exponentiate(weights, leftCount, f32.NEGATIVE_INFINITY);
  const target = (below / total) * weightUpTo(weights, positions, leftCount, f32.POSITIVE_INFINITY);
  distances[task] = selectByWeight(weights, positions, leftCount, target, strict) - position;
}
