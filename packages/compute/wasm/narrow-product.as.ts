import { Floats } from "./kernel.as";
import { Simd } from "./simd.as";

/**
 * Adds four rows of A · B to `sums`, whose rows and B's have `cols` floats, a multiple of 4.
 * It reads its operands where they lie: with few dimensions, packing would cost as much as multiplying.
 */
export function addFourRows(
  a: Floats,
  rowStride: i32,
  innerStride: i32,
  b: Floats,
  cols: i32,
  depth: i32,
  sums: Floats,
): void {
  const down = (rowStride as usize) << 2;
  const along = (innerStride as usize) << 2;
  const step = (cols as usize) << 2;
  const end = a.address(depth * innerStride);
  let col = 0;
  for (; col + 8 <= cols; col += 8) {
    const out = sums.from(col);
    let low0 = out.vector(0);
    let high0 = out.vector(4);
    let low1 = out.vector(cols);
    let high1 = out.vector(cols + 4);
    let low2 = out.vector(2 * cols);
    let high2 = out.vector(2 * cols + 4);
    let low3 = out.vector(3 * cols);
    let high3 = out.vector(3 * cols + 4);
    for (let left = a.address(0), right = b.address(col); left !== end; left += along, right += step) {
      const low = v128.load(right);
      const high = v128.load(right, 16);
      let value = v128.load32_splat(left);
      low0 = Simd.addProduct(low0, value, low);
      high0 = Simd.addProduct(high0, value, high);
      value = v128.load32_splat(left + down);
      low1 = Simd.addProduct(low1, value, low);
      high1 = Simd.addProduct(high1, value, high);
      value = v128.load32_splat(left + 2 * down);
      low2 = Simd.addProduct(low2, value, low);
      high2 = Simd.addProduct(high2, value, high);
      value = v128.load32_splat(left + 3 * down);
      low3 = Simd.addProduct(low3, value, low);
      high3 = Simd.addProduct(high3, value, high);
    }
    out.setVector(0, low0);
    out.setVector(4, high0);
    out.setVector(cols, low1);
    out.setVector(cols + 4, high1);
    out.setVector(2 * cols, low2);
    out.setVector(2 * cols + 4, high2);
    out.setVector(3 * cols, low3);
    out.setVector(3 * cols + 4, high3);
  }
  if (col === cols) return;
  let sum0 = sums.vector(col);
  let sum1 = sums.vector(col + cols);
  let sum2 = sums.vector(col + 2 * cols);
  let sum3 = sums.vector(col + 3 * cols);
  for (let left = a.address(0), right = b.address(col); left !== end; left += along, right += step) {
    const values = v128.load(right);
    sum0 = Simd.addProduct(sum0, v128.load32_splat(left), values);
    sum1 = Simd.addProduct(sum1, v128.load32_splat(left + down), values);
    sum2 = Simd.addProduct(sum2, v128.load32_splat(left + 2 * down), values);
    sum3 = Simd.addProduct(sum3, v128.load32_splat(left + 3 * down), values);
  }
  sums.setVector(col, sum0);
  sums.setVector(col + cols, sum1);
  sums.setVector(col + 2 * cols, sum2);
  sums.setVector(col + 3 * cols, sum3);
}
