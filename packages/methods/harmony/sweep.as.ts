import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

// Rows over clusters have `stride` floats, a multiple of 4. A segment is three words: start, end and group.
// Cells are taken several at a time, so that their rows are fetched together; the last is repeated to fill up.

/** Relative to a group's largest weight. It keeps every cell's total above 0 in float32. */
const SMALLEST_WEIGHT: f32 = 1e-30;

/** All ones in the lanes of the cells that are left. */
function lanesUpTo(left: i32): v128 {
  return i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(left));
}

/** The sum of each argument's lanes. */
function sumEach(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.add(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.add(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
}

/** The summed memberships of one segment's cells. */
export function sumSegment(
  task: i32,
  segments: Ints,
  rows: Ints,
  stride: i32,
  affinities: Floats,
  scales: Floats,
  weightRows: Ints,
  weights: Floats,
  sums: Floats,
): void {
  const sum = sums.from(task * stride);
  sum.clear(stride);
  const last = segments[3 * task + 1] - 1;
  for (let at = segments[3 * task]; at <= last; at += 2) {
    const a = rows[at];
    const b = rows[min(last, at + 1)];
    const rowA = affinities.from(a * stride);
    const rowB = affinities.from(b * stride);
    const weightsA = weights.from(weightRows[a] * stride);
    const weightsB = weights.from(weightRows[b] * stride);
    const scaleA = scales.splat(a);
    const scaleB = f32x4.splat(at < last ? scales[b] : 0);
    for (let k = 0; k < stride; k += 4) {
      const shareA = f32x4.mul(rowA.vector(k), f32x4.mul(weightsA.vector(k), scaleA));
      const both = Simd.addProduct(shareA, rowB.vector(k), f32x4.mul(weightsB.vector(k), scaleB));
      sum.setVector(k, f32x4.add(sum.vector(k), both));
    }
  }
}

function addRow(target: Doubles, source: Floats, sign: v128, stride: i32): void {
  for (let k = 0; k < stride; k += 2) {
    const values = f64x2.promote_low_f32x4(v128.load64_zero(source.address(k)));
    target.setVector(k, f64x2.add(target.vector(k), f64x2.mul(values, sign)));
  }
}

/**
 * Adds the sums of some segments to the counts, or with sign −1 takes them out.
 * @param rowsOfGroups - For each group, the `width` rows of `counts` in which its cells count.
 */
export function countSegments(
  _task: i32,
  segments: Ints,
  sums: Floats,
  stride: i32,
  rowsOfGroups: Ints,
  width: i32,
  counts: Doubles,
  first: i32,
  end: i32,
  sign: f64,
): void {
  for (let segment = first; segment < end; segment++) {
    const own = rowsOfGroups.from(segments[3 * segment + 2] * width);
    for (let at = 0; at < width; at++)
      addRow(counts.from(own[at] * stride), sums.from(segment * stride), f64x2.splat(sign), stride);
  }
}

function narrowed(values: Doubles, k: i32): v128 {
  const low = f32x4.demote_f64x2_zero(values.vector(k));
  const four = v128.shuffle<f64>(low, f32x4.demote_f64x2_zero(values.vector(k + 2)), 0, 2);
  return f32x4.pmax(four, f32x4.splat(0));
}

/** θ · ln((2E + 1) / (O + E + 1)), for four clusters. */
function logPull(totals: Doubles, observed: Doubles, k: i32, share: v128, theta: v128): v128 {
  const expected = f32x4.mul(inline.always(narrowed(totals, k)), share);
  const common = f32x4.add(expected, f32x4.splat(1));
  const ratio = f32x4.div(
    f32x4.add(common, expected),
    f32x4.add(common, inline.always(narrowed(observed, k))),
  );
  return f32x4.mul(Simd.log(ratio), theta);
}

/** A group's weight is the sum, not the product, of its levels' ((2E + 1) / (O + E + 1))^θ. */
function weighGroup(
  levels: Ints,
  covariates: i32,
  counts: Doubles,
  totals: Doubles,
  shares: Floats,
  theta: Floats,
  sigma: Floats,
  stride: i32,
  weights: Floats,
): void {
  // The logarithms are summed as exponentials, since a large θ would overflow.
  for (let covariate = 0; covariate < covariates; covariate++) {
    const level = levels[covariate];
    const observed = counts.from(level * stride);
    for (let k = 0; k < stride; k += 4) {
      let pull = inline.always(logPull(totals, observed, k, shares.splat(level), theta.splat(level)));
      if (covariate > 0) {
        const larger = f32x4.pmax(pull, weights.vector(k));
        const gap = f32x4.sub(f32x4.pmin(pull, weights.vector(k)), larger);
        pull = f32x4.add(larger, Simd.log1p(Simd.exp(gap)));
      }
      weights.setVector(k, pull);
    }
  }
  const lowest = f32x4.splat(-f32.MAX_VALUE);
  let largest = lowest;
  for (let k = 0; k < stride; k += 4) {
    const isCluster = f32x4.gt(sigma.vector(k), f32x4.splat(0));
    largest = f32x4.pmax(largest, v128.bitselect(weights.vector(k), lowest, isCluster));
  }
  largest = f32x4.splat(Simd.max(largest));
  for (let k = 0; k < stride; k += 4) {
    const relative = f32x4.pmin(f32x4.sub(weights.vector(k), largest), f32x4.splat(0));
    weights.setVector(k, f32x4.add(Simd.exp(relative), f32x4.splat(SMALLEST_WEIGHT)));
  }
}

/**
 * Reassigns the cells of the segments `first` up to `end`, `perTask` of them a task: each gets its row of weights,
 * its summed memberships R, and its cost Σ R · (distance + σ ln R). Since distance + σ ln R is
 * σ (ln weight − ln total − shift), that takes one logarithm a cell, not one per membership.
 * @param rowsOfGroups - As for `countSegments`: the group's levels, then the row of the totals.
 */
export function assignSegments(
  task: i32,
  segments: Ints,
  rows: Ints,
  stride: i32,
  affinities: Floats,
  scales: Floats,
  weightRows: Ints,
  allWeights: Floats,
  sums: Floats,
  costs: Doubles,
  shifts: Floats,
  rowsOfGroups: Ints,
  width: i32,
  counts: Doubles,
  shares: Floats,
  theta: Floats,
  sigma: Floats,
  first: i32,
  end: i32,
  perTask: i32,
): void {
  for (let segment = first + task * perTask; segment < min(end, first + (task + 1) * perTask); segment++) {
    const levels = rowsOfGroups.from(segments[3 * segment + 2] * width);
    const weights = allWeights.from(segment * stride);
    const totals = counts.from(levels[width - 1] * stride);
    weighGroup(levels, width - 1, counts, totals, shares, theta, sigma, stride, weights);

    const sum = sums.from(segment * stride);
    sum.clear(stride);
    let cost: f64 = 0;
    const last = segments[3 * segment + 1] - 1;
    for (let at = segments[3 * segment]; at <= last; at += 4) {
      const a = rows[at];
      const b = rows[min(last, at + 1)];
      const c = rows[min(last, at + 2)];
      const d = rows[min(last, at + 3)];
      const rowA = affinities.from(a * stride);
      const rowB = affinities.from(b * stride);
      const rowC = affinities.from(c * stride);
      const rowD = affinities.from(d * stride);
      let totalA = f32x4.splat(0);
      let totalB = totalA;
      let totalC = totalA;
      let totalD = totalA;
      let softA = totalA;
      let softB = totalA;
      let softC = totalA;
      let softD = totalA;
      for (let k = 0; k < stride; k += 4) {
        const weight = weights.vector(k);
        const softness = sigma.vector(k);
        let part = f32x4.mul(rowA.vector(k), weight);
        totalA = f32x4.add(totalA, part);
        softA = Simd.addProduct(softA, part, softness);
        part = f32x4.mul(rowB.vector(k), weight);
        totalB = f32x4.add(totalB, part);
        softB = Simd.addProduct(softB, part, softness);
        part = f32x4.mul(rowC.vector(k), weight);
        totalC = f32x4.add(totalC, part);
        softC = Simd.addProduct(softC, part, softness);
        part = f32x4.mul(rowD.vector(k), weight);
        totalD = f32x4.add(totalD, part);
        softD = Simd.addProduct(softD, part, softness);
      }
      const total = inline.always(sumEach(totalA, totalB, totalC, totalD));
      const scale = v128.and(f32x4.div(f32x4.splat(1), total), inline.always(lanesUpTo(last + 1 - at)));
      const logTotal = f32x4.add(Simd.log(total), f32x4(shifts[a], shifts[b], shifts[c], shifts[d]));
      const soft = f32x4.mul(inline.always(sumEach(softA, softB, softC, softD)), scale);
      cost -= Simd.sum(f32x4.mul(soft, logTotal));

      // Backwards, so that a repeated cell ends with its own scale.
      scales[d] = f32x4.extract_lane(scale, 3);
      scales[c] = f32x4.extract_lane(scale, 2);
      scales[b] = f32x4.extract_lane(scale, 1);
      scales[a] = f32x4.extract_lane(scale, 0);
      weightRows[a] = segment;
      weightRows[b] = segment;
      weightRows[c] = segment;
      weightRows[d] = segment;
      const scaleA = v128.shuffle<f32>(scale, scale, 0, 0, 0, 0);
      const scaleB = v128.shuffle<f32>(scale, scale, 1, 1, 1, 1);
      const scaleC = v128.shuffle<f32>(scale, scale, 2, 2, 2, 2);
      const scaleD = v128.shuffle<f32>(scale, scale, 3, 3, 3, 3);
      for (let k = 0; k < stride; k += 4) {
        const ab = Simd.addProduct(f32x4.mul(rowA.vector(k), scaleA), rowB.vector(k), scaleB);
        const cd = Simd.addProduct(f32x4.mul(rowC.vector(k), scaleC), rowD.vector(k), scaleD);
        sum.setVector(k, f32x4.add(sum.vector(k), f32x4.add(ab, cd)));
      }
    }
    for (let k = 0; k < stride; k += 4) {
      const weight = weights.vector(k);
      const members = f32x4.mul(sum.vector(k), weight);
      sum.setVector(k, members);
      cost += Simd.sum(f32x4.mul(f32x4.mul(members, sigma.vector(k)), Simd.log(weight)));
    }
    costs[segment] = cost;
  }
}
