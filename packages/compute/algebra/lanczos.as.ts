import { Floats } from "../wasm/kernel.as";
import { Simd } from "../wasm/simd.as";

/** Takes `removed` from the rows, then makes them orthonormal in turn. `lengths` gets what was left of each. */
export function orthonormalizeRows(
  _task: i32,
  rows: Floats,
  removed: Floats,
  count: i32,
  size: i32,
  lengths: Floats,
): void {
  Simd.addScaled(rows, removed, -1, count * size);
  for (let i = 0; i < count; i++) {
    const row = rows.from(i * size);
    for (let j = 0; j < i; j++)
      Simd.addScaled(row, rows.from(j * size), -Simd.dot(row, rows.from(j * size), size), size);
    let squared: f64 = 0;
    for (let p = 0; p < size; p++) squared += (row[p] as f64) * row[p];
    lengths[i] = sqrt(squared) as f32;
    const scale = (squared > 1e-60 ? 1 / sqrt(squared) : 0) as f32;
    for (let p = 0; p < size; p++) row[p] *= scale;
  }
}
