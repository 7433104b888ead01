import { Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";
import { packPanels } from "../../compute/wasm/tile.as";

/** Packs the points of one group, which are consecutive rows, into its own panels of 8. */
export function packGroup(
  task: i32,
  points: Floats,
  dims: i32,
  rowStarts: Ints,
  panelStarts: Ints,
  panels: Floats,
): void {
  const size = rowStarts[task + 1] - rowStarts[task];
  const target = panels.from(panelStarts[task] * 8 * dims);
  packPanels(points.from(rowStarts[task] * dims), dims, 1, size, dims, 8, target);
}

function addSquare(sum: v128, a: v128, b: v128): v128 {
  const gap = f32x4.sub(a, b);
  return Simd.addProduct(sum, gap, gap);
}

/** Lane q of the result is the summed distance of query q (of four, in consecutive rows) to a group's points. */
function summedDistances(queries: Floats, dims: i32, panels: Floats, size: i32): v128 {
  let totals01 = f64x2.splat(0);
  let totals23 = totals01;
  let panel = panels.address(0);
  const stride = (dims as usize) << 2;
  for (let left = size; left > 0; left -= 8) {
    let low0 = f32x4.splat(0);
    let low1 = low0;
    let low2 = low0;
    let low3 = low0;
    let high0 = low0;
    let high1 = low0;
    let high2 = low0;
    let high3 = low0;
    for (let at = queries.address(0); at !== queries.address(dims); at += 4, panel += 32) {
      const low = v128.load(panel);
      const high = v128.load(panel, 16);
      let value = v128.load32_splat(at);
      low0 = inline.always(addSquare(low0, value, low));
      high0 = inline.always(addSquare(high0, value, high));
      value = v128.load32_splat(at + stride);
      low1 = inline.always(addSquare(low1, value, low));
      high1 = inline.always(addSquare(high1, value, high));
      value = v128.load32_splat(at + 2 * stride);
      low2 = inline.always(addSquare(low2, value, low));
      high2 = inline.always(addSquare(high2, value, high));
      value = v128.load32_splat(at + 3 * stride);
      low3 = inline.always(addSquare(low3, value, low));
      high3 = inline.always(addSquare(high3, value, high));
    }
    const sum0 = inline.always(sumRoots(low0, high0, left));
    const sum1 = inline.always(sumRoots(low1, high1, left));
    const sum2 = inline.always(sumRoots(low2, high2, left));
    const sum3 = inline.always(sumRoots(low3, high3, left));
    totals01 = f64x2.add(totals01, f64x2(sum0, sum1));
    totals23 = f64x2.add(totals23, f64x2(sum2, sum3));
  }
  return v128.shuffle<f64>(f32x4.demote_f64x2_zero(totals01), f32x4.demote_f64x2_zero(totals23), 0, 2);
}

/** The sum of the square roots of the first `count` of eight values. */
function sumRoots(low: v128, high: v128, count: i32): f32 {
  const limit = i32x4.splat(count);
  const first = v128.and(f32x4.sqrt(low), i32x4.lt_s(i32x4(0, 1, 2, 3), limit));
  const second = v128.and(f32x4.sqrt(high), i32x4.lt_s(i32x4(4, 5, 6, 7), limit));
  return Simd.sum(f32x4.add(first, second));
}

/**
 * For four queries: the mean distance to the others of their own group (`within`), and the smallest mean
 * distance to another group (`between`). No group is empty.
 */
export function measureGroups(
  task: i32,
  firstTask: i32,
  queries: Floats,
  ownGroups: Ints,
  dims: i32,
  panels: Floats,
  rowStarts: Ints,
  panelStarts: Ints,
  groups: i32,
  within: Floats,
  between: Floats,
): void {
  const first = (firstTask + task) * 4;
  const own = v128.load(ownGroups.address(first));
  let inside = f32x4.splat(0);
  let nearest = f32x4.splat(f32.POSITIVE_INFINITY);
  for (let group = 0; group < groups; group++) {
    const size = rowStarts[group + 1] - rowStarts[group];
    const groupPanels = panels.from(panelStarts[group] * 8 * dims);
    const totals = summedDistances(queries.from(first * dims), dims, groupPanels, size);
    const isOwn = i32x4.eq(own, i32x4.splat(group));
    inside = v128.bitselect(f32x4.div(totals, f32x4.splat(max(1, size - 1) as f32)), inside, isOwn);
    nearest = v128.bitselect(nearest, f32x4.min(nearest, f32x4.div(totals, f32x4.splat(size as f32))), isOwn);
  }
  within.setVector(first, inside);
  between.setVector(first, nearest);
}
