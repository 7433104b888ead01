import { Doubles, Floats, thread } from "../wasm/kernel.as";
import { Simd } from "../wasm/simd.as";

/** The share of Aᵀ · B that `block` rows give, as the task's own part. A thread needs `stride` ≥ bCols of `scratch`. */
export function crossRows(
  task: i32,
  a: Floats,
  aCols: i32,
  b: Floats,
  bCols: i32,
  rows: i32,
  block: i32,
  stride: i32,
  scratch: Doubles,
  parts: Doubles,
): void {
  const part = parts.from(task * aCols * bCols);
  const wide = scratch.from(thread * stride);
  const end = min(rows, (task + 1) * block);
  for (let row = task * block; row < end; row++) {
    for (let j = 0; j < bCols; j++) wide[j] = b[row * bCols + j];
    for (let i = 0; i < aCols; i++) {
      const value = a[row * aCols + i];
      if (value !== 0) Simd.addScaled64(part.from(i * bCols), wide, value, bCols);
    }
  }
}
