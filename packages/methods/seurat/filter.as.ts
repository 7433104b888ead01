import { Floats, Ints } from "../../compute/wasm/kernel.as";

/** For one pair: how many values of its row of `closeness` exceed the one in its own column. */
export function countCloser(
  task: i32,
  closeness: Floats,
  cols: i32,
  rows: Ints,
  columns: Ints,
  counts: Ints,
): void {
  const row = closeness.from(rows[task] * cols);
  const own = row[columns[task]];
  const limit = f32x4.splat(own);
  let count = 0;
  let col = 0;
  for (; col + 4 <= cols; col += 4) count += popcnt(i32x4.bitmask(f32x4.gt(row.vector(col), limit)));
  for (; col < cols; col++) if (row[col] > own) count++;
  counts[task] = count;
}
