// Each cell's weights on its neighbours. The first of a cell's k neighbours is the cell itself, and gets none.
import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

const MAX_STEPS = 100;
const TOLERANCE: f32 = 1e-5;

/**
 * Replaces gaps ≥ 0 by exp(−β · gap), with β found by bisection so that their sum, or else their entropy,
 * is `target`, but at most `maxBeta`. Returns their sum.
 */
function decay(gaps: Floats, count: i32, byEntropy: bool, target: f32, maxBeta: f32): f32 {
  let mean: f32 = 0;
  for (let i = 0; i < count; i++) mean += gaps[i] / (count as f32);
  // Gaps in units of their mean, so that the search starts near its end whatever the data's scale.
  if (mean > 0) for (let i = 0; i < count; i++) gaps[i] /= mean;
  let low: f32 = 0;
  let high: f32 = 0;
  let beta: f32 = 2;
  for (let step = 0; step < MAX_STEPS; step++) {
    let sums = f32x4.splat(0);
    let moments = sums;
    for (let i = 0; i < count; i += 4) {
      const inside = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - i));
      const power = f32x4.mul(v128.and(gaps.vector(i), inside), f32x4.splat(-beta));
      const terms = v128.and(Simd.exp(power), inside);
      sums = f32x4.add(sums, terms);
      moments = Simd.addProduct(moments, terms, power);
    }
    const sum = Simd.sum(sums);
    const value = byEntropy ? Mathf.log(sum) - Simd.sum(moments) / sum : sum;
    if (abs(value - target) < TOLERANCE || beta > 1e18) break;
    if (value > target) low = beta;
    else high = beta;
    beta = high > 0 ? 0.5 * (low + high) : 2 * beta;
    if (beta === low || beta === high) break;
  }
  if (mean > 0) beta = min(beta, maxBeta * mean);
  let total: f32 = 0;
  for (let i = 0; i < count; i++) {
    gaps[i] = f32x4.extract_lane(Simd.exp(f32x4.splat(-beta * gaps[i])), 0);
    total += gaps[i];
  }
  return total;
}

/** Turns distances into UMAP's membership strengths, in place. */
export function weighFuzzily(task: i32, first: i32, block: i32, cells: i32, k: i32, values: Floats): void {
  const end = min(cells, first + (task + 1) * block);
  for (let cell = first + task * block; cell < end; cell++) {
    const row = values.from(cell * k);
    let nearest: f32 = 0;
    let sum: f32 = 0;
    for (let i = 1; i < k; i++) {
      if (nearest <= 0) nearest = row[i];
      sum += row[i];
      row[i] = max(0, row[i] - nearest);
    }
    row[0] = 0;
    // The width is at least a thousandth of the mean distance.
    decay(row.from(1), k - 1, false, Mathf.log2(k as f32), (1000 * (k as f32)) / sum);
  }
}

/** The same for new cells' distances from a finished layout's cells: none is the cell itself, and ρ is 0. */
export function weighQueries(task: i32, first: i32, block: i32, cells: i32, k: i32, values: Floats): void {
  const end = min(cells, first + (task + 1) * block);
  for (let cell = first + task * block; cell < end; cell++)
    decay(values.from(cell * k), k, false, max<f32>(0.5, Mathf.log2(k as f32)), f32.POSITIVE_INFINITY);
}

/** Turns distances into t-SNE's conditional probabilities, in place. */
export function weighByPerplexity(
  task: i32,
  first: i32,
  block: i32,
  cells: i32,
  k: i32,
  perplexity: f32,
  values: Floats,
): void {
  const end = min(cells, first + (task + 1) * block);
  for (let cell = first + task * block; cell < end; cell++) {
    const row = values.from(cell * k);
    const nearest = row[1] * row[1];
    for (let i = 1; i < k; i++) row[i] = max(0, row[i] * row[i] - nearest);
    row[0] = 0;
    const total = decay(row.from(1), k - 1, true, Mathf.log(perplexity), f32.POSITIVE_INFINITY);
    for (let i = 1; i < k; i++) row[i] /= total;
  }
}

/**
 * Joins the weights w and w′ of the two directions as w + w′ − overlap · w · w′. Unless `fill`, it only writes
 * the length of each row to `offsets[cell + 1]`. A thread needs `cells` zeros of `scratch`.
 */
export function joinDirections(
  task: i32,
  first: i32,
  block: i32,
  cells: i32,
  k: i32,
  indices: Ints,
  directed: Floats,
  reverseOffsets: Ints,
  reverseEntries: Ints,
  overlap: f32,
  scratch: Ints,
  fill: bool,
  offsets: Ints,
  targets: Ints,
  weights: Floats,
): void {
  const ranks = scratch.from(thread * cells);
  const end = min(cells, first + (task + 1) * block);
  for (let cell = first + task * block; cell < end; cell++) {
    const own = indices.from(cell * k);
    const start = fill ? offsets[cell] : 0;
    let length = k - 1;
    for (let rank = 1; rank < k; rank++) ranks[own[rank]] = rank;
    if (fill) {
      targets.from(start).copyFrom(own.from(1), length);
      weights.from(start).copyFrom(directed.from(cell * k + 1), length);
    }
    for (let at = reverseOffsets[cell]; at < reverseOffsets[cell + 1]; at++) {
      const entry = reverseEntries[at];
      const other = entry / k;
      if (other === cell) continue;
      const rank = ranks[other];
      const edge = start + (rank > 0 ? rank - 1 : length++);
      if (!fill) continue;
      const forward: f32 = rank > 0 ? weights[edge] : 0;
      targets[edge] = other;
      weights[edge] = forward + directed[entry] - overlap * forward * directed[entry];
    }
    for (let rank = 1; rank < k; rank++) ranks[own[rank]] = 0;
    if (!fill) offsets[cell + 1] = length;
  }
}
