import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

// Rows over clusters have `stride` floats, a multiple of 4. A segment is three words: start, end and group.

/**
 * Turns the products of cells with centroids into exp(−distance / σ − shift), in place. A cell's shift is its
 * largest exponent. The exponent is cosine · slope + intercept; padding has a very negative intercept.
 */
export function exponentiate(
  task: i32,
  cellsPerTask: i32,
  cells: i32,
  embedding: Floats,
  dims: i32,
  slopes: Floats,
  intercepts: Floats,
  stride: i32,
  affinities: Floats,
  shifts: Floats,
): void {
  const end = min(cells, (task + 1) * cellsPerTask);
  for (let cell = task * cellsPerTask; cell < end; cell++) {
    const point = embedding.from(cell * dims);
    const length = sqrt(Simd.dot(point, point, dims));
    const inverseLength = f32x4.splat(length > 0 ? 1 / length : 0);
    const row = affinities.from(cell * stride);
    let largest = f32x4.splat(-f32.MAX_VALUE);
    for (let k = 0; k < stride; k += 4) {
      const cosine = f32x4.mul(row.vector(k), inverseLength);
      const exponent = Simd.addProduct(intercepts.vector(k), cosine, slopes.vector(k));
      row.setVector(k, exponent);
      largest = f32x4.pmax(largest, exponent);
    }
    const shift = Simd.max(largest);
    shifts[cell] = shift;
    const shiftLanes = f32x4.splat(shift);
    for (let k = 0; k < stride; k += 4) row.setVector(k, Simd.exp(f32x4.sub(row.vector(k), shiftLanes)));
  }
}

/** The summed memberships of one segment's cells. */
export function sumSegment(
  task: i32,
  segments: Ints,
  rows: Ints,
  memberships: Floats,
  stride: i32,
  sums: Floats,
): void {
  const sum = sums.from(task * stride);
  sum.clear(stride);
  const end = segments[3 * task + 1];
  for (let at = segments[3 * task]; at < end; at++) {
    const row = memberships.from(rows[at] * stride);
    for (let k = 0; k < stride; k += 4) sum.setVector(k, f32x4.add(sum.vector(k), row.vector(k)));
  }
}

/**
 * Sets one segment's memberships R to affinity · the group's weights / their total, and sums them. Since
 * distance + σ ln R = σ (ln weight − ln total − shift), the objective needs one logarithm a cell,
 * not one per membership. `costs` gets the segment's part of it.
 */
export function assignSegment(
  task: i32,
  segments: Ints,
  rows: Ints,
  affinities: Floats,
  shifts: Floats,
  groupWeights: Floats,
  sigma: Floats,
  stride: i32,
  memberships: Floats,
  sums: Floats,
  costs: Doubles,
): void {
  const weights = groupWeights.from(segments[3 * task + 2] * stride);
  const sum = sums.from(task * stride);
  sum.clear(stride);
  let cost: f64 = 0;
  const end = segments[3 * task + 1];
  for (let at = segments[3 * task]; at < end; at++) {
    const cell = rows[at];
    const affinity = affinities.from(cell * stride);
    const membership = memberships.from(cell * stride);
    const total = Simd.dot(affinity, weights, stride);
    const inverseTotal = f32x4.splat(1 / total);
    let softness = f32x4.splat(0);
    for (let k = 0; k < stride; k += 4) {
      const share = f32x4.mul(f32x4.mul(affinity.vector(k), weights.vector(k)), inverseTotal);
      membership.setVector(k, share);
      sum.setVector(k, f32x4.add(sum.vector(k), share));
      softness = Simd.addProduct(softness, share, sigma.vector(k));
    }
    cost -= Simd.sum(softness) * (Mathf.log(total) + shifts[cell]);
  }
  for (let k = 0; k < stride; k++) cost += sigma[k] * sum[k] * Mathf.log(weights[k]);
  costs[task] = cost;
}
