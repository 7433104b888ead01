// An epoch moves each cell against where the others stood when it began, so no task reads what another writes.
// Four cells move at once, one in each lane.
import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";
import { Points } from "./points.as";

const NEGATIVE_SAMPLES = 5;
const ONE_BITS = 0x3f800000;
/** Sorting cells by their number of due edges, up to this many, keeps the four lanes equally busy. */
const BUCKETS = 64;

/** a · x^b to within 7%, since a float's bits are nearly its logarithm. The noise of sampling is far larger. */
function roughPower(x: v128, exponent: v128, shift: v128): v128 {
  return i32x4.add(i32x4.mul(i32x4.shr_u(x, 12), exponent), shift);
}

function clip(gradient: v128, least: v128, most: v128): v128 {
  return f32x4.pmin(f32x4.pmax(gradient, least), most);
}

/** Replaces each weight, at most 1, by the share of epochs that use its edge, in units of 2⁻³¹. */
export function toRates(task: i32, first: i32, block: i32, cells: i32, offsets: Ints, weights: Floats): void {
  const end = offsets[min(cells, first + (task + 1) * block)];
  for (let edge = offsets[first + task * block]; edge < end; edge++) {
    changetype<Ints>(weights)[edge] = (min<f32>(weights[edge], 0.9999999) * 2147483648) as i32;
  }
}

/** Copies the positions of `size` cells, from place `start` of a random order, to all the x and then all the y. */
export function fillPool(
  task: i32,
  block: i32,
  positions: Floats,
  shuffled: Ints,
  cells: i32,
  start: i32,
  size: i32,
  pool: Floats,
): void {
  for (let i = task * block, at = (start + i) % cells, end = min(size, i + block); i < end; i++) {
    pool[i] = positions[2 * shuffled[at]];
    pool[size + i] = positions[2 * shuffled[at] + 1];
    at = at + 1 === cells ? 0 : at + 1;
  }
}

/** Lists the targets of the edges that this epoch uses. Each edge has its own phase, which spreads the work. */
function listDue(targets: Ints, rates: Ints, first: i32, end: i32, epoch: i32, due: Ints): i32 {
  let count = 0;
  for (let edge = first; edge < end; edge += 32) {
    let hits = 0;
    const length = min(32, end - edge);
    let phases = i32x4.mul(i32x4.add(i32x4.splat(edge), i32x4(0, 1, 2, 3)), i32x4.splat(0x4f1bbcdd));
    for (let i = 0; i < length; i += 4) {
      const rate = v128.load(rates.address(edge + i));
      const clock = v128.and(i32x4.add(i32x4.mul(rate, i32x4.splat(epoch)), phases), i32x4.splat(0x7fffffff));
      hits |= i32x4.bitmask(i32x4.add(clock, rate)) << i;
      phases = i32x4.add(phases, i32x4.splat(0x3c6ef374));
    }
    for (hits &= -1 >>> (32 - length); hits !== 0; hits &= hits - 1) due[count++] = targets[edge + ctz(hits)];
  }
  return count;
}

/** A thread needs `stride` of `scratch`: 2 · block + 128 and the entries of the fullest block. */
export function moveCells(
  task: i32,
  block: i32,
  cells: i32,
  offsets: Ints,
  targets: Ints,
  rates: Floats,
  a: f32,
  b: f32,
  epoch: i32,
  learningRate: f32,
  repulsion: f32,
  seed: i32,
  pool: Floats,
  poolSize: i32,
  scratch: Ints,
  stride: i32,
  positions: Floats,
  moved: Floats,
): void {
  const first = task * block;
  const size = min(block, cells - first);
  const constants = changetype<Floats>(scratch.from(thread * stride));
  const buckets = scratch.from(thread * stride + 32);
  const starts = buckets.from(BUCKETS + 1);
  const sorted = starts.from(block + 1);
  const due = sorted.from(block + 3);

  buckets.clear(BUCKETS + 1);
  starts[0] = 0;
  for (let i = 0; i < size; i++) {
    const cell = first + i;
    const count = listDue(
      targets,
      changetype<Ints>(rates),
      offsets[cell],
      offsets[cell + 1],
      epoch,
      due.from(starts[i]),
    );
    starts[i + 1] = starts[i] + count;
    buckets[min(count, BUCKETS - 1) + 1] += 1;
  }
  for (let bucket = 0; bucket < BUCKETS; bucket++) buckets[bucket + 1] += buckets[bucket];
  for (let i = 0; i < size; i++) {
    const bucket = min(starts[i + 1] - starts[i], BUCKETS - 1);
    sorted[buckets[bucket]] = i;
    buckets[bucket] += 1;
  }
  for (let i = size; i < size + 3; i++) sorted[i] = sorted[size - 1];
  due[starts[size]] = first;

  const fixedB = nearest(b * 4096) as i32;
  const logA = (Mathf.log2(a) * 8388608) as i32;
  // In memory, because the compiler would otherwise work each out again inside the loops.
  constants.setVector(0, i32x4.splat(fixedB));
  constants.setVector(4, i32x4.splat(ONE_BITS - (ONE_BITS >> 12) * fixedB + logA));
  constants.setVector(8, f32x4.splat(2 * b));
  constants.setVector(12, f32x4.splat(2 * b * repulsion));
  constants.setVector(16, f32x4.splat(-4));
  constants.setVector(20, f32x4.splat(4));
  constants.setVector(24, f32x4.splat(0.001));
  const exponent = constants.vector(0);
  const shift = constants.vector(4);
  const twoB = constants.vector(8);
  const push = constants.vector(12);
  const least = constants.vector(16);
  const most = constants.vector(20);
  const softening = constants.vector(24);
  const one = f32x4.splat(1);
  const poolStarts = (poolSize - 4 * NEGATIVE_SAMPLES) as u64;
  let state = (seed + task * 0x632be5ab) as u32;

  for (let group = 0; group < size; group += 4) {
    const i0 = sorted[group];
    const i1 = sorted[group + 1];
    const i2 = sorted[group + 2];
    const i3 = sorted[group + 3];
    const count0 = starts[i0 + 1] - starts[i0];
    const count1 = starts[i1 + 1] - starts[i1];
    const count2 = starts[i2 + 1] - starts[i2];
    const count3 = starts[i3 + 1] - starts[i3];
    const counts = i32x4(count0, count1, count2, count3);
    const ownLow = Points.pair(positions, first + i0, first + i1);
    const ownHigh = Points.pair(positions, first + i2, first + i3);
    let x = Points.xs(ownLow, ownHigh);
    let y = Points.ys(ownLow, ownHigh);

    for (let use = 0, uses = max(max(count0, count1), max(count2, count3)); use < uses; use++) {
      // A lane that has run out reads some other cell's target, and stands still.
      const step = v128.and(f32x4.splat(learningRate), i32x4.lt_s(i32x4.splat(use), counts));
      const low = Points.pair(
        positions,
        due[starts[i0] + min(use, count0)],
        due[starts[i1] + min(use, count1)],
      );
      const high = Points.pair(
        positions,
        due[starts[i2] + min(use, count2)],
        due[starts[i3] + min(use, count3)],
      );
      let dx = f32x4.sub(Points.xs(low, high), x);
      let dy = f32x4.sub(Points.ys(low, high), y);
      let squared = f32x4.pmax(Points.squaredLength(dx, dy), f32x4.splat(1e-10));
      let power = inline.always(roughPower(squared, exponent, shift));
      let force = f32x4.div(f32x4.mul(twoB, power), f32x4.mul(squared, f32x4.add(one, power)));
      // The edge's other direction pulls this end too, and as often.
      let sumX = f32x4.mul(inline.always(clip(f32x4.mul(force, dx), least, most)), f32x4.splat(2));
      let sumY = f32x4.mul(inline.always(clip(f32x4.mul(force, dy), least, most)), f32x4.splat(2));

      state = state * 1664525 + 1013904223;
      const samples = pool.from((((state as u64) * poolStarts) >> 32) as i32);
      for (let sample = 0; sample < 4 * NEGATIVE_SAMPLES; sample += 4) {
        dx = f32x4.sub(x, samples.vector(sample));
        dy = f32x4.sub(y, samples.vector(poolSize + sample));
        squared = f32x4.add(Points.squaredLength(dx, dy), softening);
        power = inline.always(roughPower(squared, exponent, shift));
        force = f32x4.div(push, Simd.addProduct(squared, squared, power));
        sumX = f32x4.add(sumX, inline.always(clip(f32x4.mul(force, dx), least, most)));
        sumY = f32x4.add(sumY, inline.always(clip(f32x4.mul(force, dy), least, most)));
      }
      x = Simd.addProduct(x, step, sumX);
      y = Simd.addProduct(y, step, sumY);
    }

    const movedLow = v128.shuffle<f32>(x, y, 0, 4, 1, 5);
    const movedHigh = v128.shuffle<f32>(x, y, 2, 6, 3, 7);
    v128.store64_lane(moved.address(2 * (first + i3)), movedHigh, 1);
    v128.store64_lane(moved.address(2 * (first + i2)), movedHigh, 0);
    v128.store64_lane(moved.address(2 * (first + i1)), movedLow, 1);
    v128.store64_lane(moved.address(2 * (first + i0)), movedLow, 0);
  }
}
