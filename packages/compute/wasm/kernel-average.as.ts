import { Floats } from "./kernel.as";
import { Simd } from "./simd.as";

/** Turns one row of inner products into weights exp(scale · product + bias) that sum to 1. */
export function normalizeWeights(
  task: i32,
  products: Floats,
  count: i32,
  scale: f32,
  biases: Floats,
  logTotals: Floats,
): void {
  const row = products.from(task * count);
  const whole = count & ~3;
  const scales = f32x4.splat(scale);

  let peaks = f32x4.splat(f32.NEGATIVE_INFINITY);
  for (let i = 0; i < whole; i += 4) {
    const exponents = Simd.addProduct(biases.vector(i), scales, row.vector(i));
    row.setVector(i, exponents);
    peaks = f32x4.pmax(peaks, exponents);
  }
  let peak = Simd.max(peaks);
  for (let i = whole; i < count; i++) {
    row[i] = biases[i] + scale * row[i];
    peak = max(peak, row[i]);
  }

  peaks = f32x4.splat(peak);
  let total: f64 = 0;
  for (let i = 0; i < whole; i += 4) {
    const weights = Simd.exp(f32x4.sub(row.vector(i), peaks));
    row.setVector(i, weights);
    total += Simd.sum(weights);
  }
  for (let i = whole; i < count; i++) {
    row[i] = f32x4.extract_lane(Simd.exp(f32x4.splat(row[i] - peak)), 0);
    total += row[i];
  }

  const share = (1 / total) as f32;
  for (let i = 0; i < whole; i += 4) row.setVector(i, f32x4.mul(row.vector(i), f32x4.splat(share)));
  for (let i = whole; i < count; i++) row[i] *= share;
  logTotals[task] = peak + (Math.log(total) as f32);
}
