import { Floats } from "./kernel.as";
import { Simd } from "./simd.as";

/**
 * Copies `lanes` strided sequences of `depth` values into panels of `width` lanes, laid out as
 * [panel][depth][lane] and padded with zeros: the order in which a tile reads them.
 */
export function packPanels(
  source: Floats,
  laneStride: i32,
  depthStride: i32,
  lanes: i32,
  depth: i32,
  width: i32,
  panels: Floats,
): void {
  for (let lane = 0; lane < ((lanes + width - 1) / width) * width; lane += 4) {
    const from = source.from(lane * laneStride);
    const to = panels.from((lane / width) * width * depth + (lane % width));
    let p = 0;
    if (lane + 4 <= lanes && laneStride === 1) {
      for (; p < depth; p++) to.setVector(p * width, from.vector(p * depthStride));
    } else if (lane + 4 <= lanes && depthStride === 1) {
      for (; p + 4 <= depth; p += 4) {
        const a = from.vector(p);
        const b = from.vector(p + laneStride);
        const c = from.vector(p + 2 * laneStride);
        const d = from.vector(p + 3 * laneStride);
        const lowAb = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
        const lowCd = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
        const highAb = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
        const highCd = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
        to.setVector(p * width, v128.shuffle<f64>(lowAb, lowCd, 0, 2));
        to.setVector((p + 1) * width, v128.shuffle<f64>(lowAb, lowCd, 1, 3));
        to.setVector((p + 2) * width, v128.shuffle<f64>(highAb, highCd, 0, 2));
        to.setVector((p + 3) * width, v128.shuffle<f64>(highAb, highCd, 1, 3));
      }
    }
    for (; p < depth; p++) {
      for (let i = 0; i < 4; i++)
        to[p * width + i] = lane + i < lanes ? from[i * laneStride + p * depthStride] : 0;
    }
  }
}

/** Adds the products of a 4-lane panel with `count` 8-lane panels to four rows of `sums`. */
export function addProductStrip(
  four: Floats,
  eights: Floats,
  count: i32,
  depth: i32,
  sums: Floats,
  stride: i32,
): void {
  const end = four.address(4 * depth);
  let b = eights.address(0);
  for (let panel = 0; panel < count; panel++) {
    let low0 = f32x4.splat(0);
    let low1 = low0;
    let low2 = low0;
    let low3 = low0;
    let high0 = low0;
    let high1 = low0;
    let high2 = low0;
    let high3 = low0;
    for (let a = four.address(0); a !== end; a += 16, b += 32) {
      const low = v128.load(b);
      const high = v128.load(b, 16);
      let value = v128.load32_splat(a);
      low0 = Simd.addProduct(low0, value, low);
      high0 = Simd.addProduct(high0, value, high);
      value = v128.load32_splat(a, 4);
      low1 = Simd.addProduct(low1, value, low);
      high1 = Simd.addProduct(high1, value, high);
      value = v128.load32_splat(a, 8);
      low2 = Simd.addProduct(low2, value, low);
      high2 = Simd.addProduct(high2, value, high);
      value = v128.load32_splat(a, 12);
      low3 = Simd.addProduct(low3, value, low);
      high3 = Simd.addProduct(high3, value, high);
    }
    inline.always(addEight(sums.from(panel * 8), low0, high0));
    inline.always(addEight(sums.from(panel * 8 + stride), low1, high1));
    inline.always(addEight(sums.from(panel * 8 + 2 * stride), low2, high2));
    inline.always(addEight(sums.from(panel * 8 + 3 * stride), low3, high3));
  }
}

/** As {@link addProductStrip}, with absolute differences in place of products. */
export function addManhattanStrip(
  four: Floats,
  eights: Floats,
  count: i32,
  depth: i32,
  sums: Floats,
  stride: i32,
): void {
  const end = four.address(4 * depth);
  let b = eights.address(0);
  for (let panel = 0; panel < count; panel++) {
    let low0 = f32x4.splat(0);
    let low1 = low0;
    let low2 = low0;
    let low3 = low0;
    let high0 = low0;
    let high1 = low0;
    let high2 = low0;
    let high3 = low0;
    for (let a = four.address(0); a !== end; a += 16, b += 32) {
      const low = v128.load(b);
      const high = v128.load(b, 16);
      let value = v128.load32_splat(a);
      low0 = f32x4.add(low0, f32x4.abs(f32x4.sub(value, low)));
      high0 = f32x4.add(high0, f32x4.abs(f32x4.sub(value, high)));
      value = v128.load32_splat(a, 4);
      low1 = f32x4.add(low1, f32x4.abs(f32x4.sub(value, low)));
      high1 = f32x4.add(high1, f32x4.abs(f32x4.sub(value, high)));
      value = v128.load32_splat(a, 8);
      low2 = f32x4.add(low2, f32x4.abs(f32x4.sub(value, low)));
      high2 = f32x4.add(high2, f32x4.abs(f32x4.sub(value, high)));
      value = v128.load32_splat(a, 12);
      low3 = f32x4.add(low3, f32x4.abs(f32x4.sub(value, low)));
      high3 = f32x4.add(high3, f32x4.abs(f32x4.sub(value, high)));
    }
    inline.always(addEight(sums.from(panel * 8), low0, high0));
    inline.always(addEight(sums.from(panel * 8 + stride), low1, high1));
    inline.always(addEight(sums.from(panel * 8 + 2 * stride), low2, high2));
    inline.always(addEight(sums.from(panel * 8 + 3 * stride), low3, high3));
  }
}

function addEight(sums: Floats, low: v128, high: v128): void {
  sums.setVector(0, f32x4.add(sums.vector(0), low));
  sums.setVector(4, f32x4.add(sums.vector(4), high));
}
