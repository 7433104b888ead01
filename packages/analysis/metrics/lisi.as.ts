import { Floats } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

const ENTROPY_TOLERANCE: f64 = 1e-5;
const MAX_STEPS = 50;

/** Writes weights ∝ exp(−β · (distance − nearest distance)) that sum to 1, and returns their entropy. */
function weigh(distances: Floats, count: i32, beta: f32, weights: Floats): f64 {
  let total: f64 = 0;
  let energy: f64 = 0;
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const exponents = f32x4.mul(f32x4.sub(distances.splat(0), distances.vector(i)), f32x4.splat(beta));
    const lanes = Simd.exp(exponents);
    weights.setVector(i, lanes);
    total += Simd.sum(lanes);
    energy -= Simd.sum(f32x4.mul(lanes, exponents));
  }
  for (; i < count; i++) {
    const exponent = (distances[0] - distances[i]) * beta;
    weights[i] = Mathf.exp(exponent);
    total += weights[i];
    energy -= weights[i] * exponent;
  }
  const share = (1 / total) as f32;
  for (i = 0; i < count; i++) weights[i] *= share;
  return Math.log(total) + energy / total;
}

/** For a block of k-neighbourhoods, the weights that reach the perplexity. The cell itself gets none. */
export function calibrateWeights(
  task: i32,
  blockSize: i32,
  distances: Floats,
  cells: i32,
  k: i32,
  perplexity: f64,
  weights: Floats,
): void {
  const target = Math.log(perplexity);
  for (let cell = task * blockSize; cell < min(cells, (task + 1) * blockSize); cell++) {
    const others = distances.from(cell * k + 1);
    // Starting at the scale of the distances makes the search independent of the embedding's units.
    const spread = others[k - 2] - others[0];
    let beta: f32 = spread > 1e-20 ? 4 / spread : 1;
    let low: f32 = 0;
    let high: f32 = 0;
    for (let step = 0; step <= MAX_STEPS; step++) {
      const excess = weigh(others, k - 1, beta, weights.from(cell * k + 1)) - target;
      if (abs(excess) < ENTROPY_TOLERANCE) break;
      if (excess > 0) low = beta;
      else high = beta;
      beta = high === 0 ? beta * 2 : (low + high) / 2;
    }
  }
}
