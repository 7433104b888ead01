import { Ints } from "./kernel.as";

/** Where a task's share of `count` things begins. The next task's is where it ends. */
export function shareStart(part: i32, parts: i32, count: i32): i32 {
  return (((count as i64) * part) / parts) as i32;
}

/** The first entry of the row whose column is at least `column`. */
export function seek(offsets: Ints, columns: Ints, row: i32, column: i32): i32 {
  let low = offsets[row];
  let high = offsets[row + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low;
}
