import { Doubles, Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { shareStart } from "../../compute/wasm/share.as";

// Tasks share out the rows of one block of CSR, and change its values in place.

/**
 * unit · ln(1 + scale · count), with a scale for each row.
 * @param tables - `smallCounts` floats for each thread, where a row's logarithms of small whole counts are kept.
 */
export function takeLogs(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  _columns: Ints,
  values: Floats,
  scales: Doubles,
  unit: f64,
  tables: Floats,
  smallCounts: i32,
): void {
  const known = tables.from(thread * smallCounts);
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    known.clear(smallCounts);
    const end = offsets[row + 1];
    for (let entry = offsets[row]; entry < end; entry++) {
      // The inner loop has no call in it, so it stays in registers.
      let slot = 0;
      for (; entry < end; entry++) {
        // Adding 2²³ leaves a whole number in the low bits.
        const count = values[entry];
        const shifted = count + 8388608;
        slot = reinterpret<i32>(shifted) - 0x4b000000;
        if (shifted - 8388608 !== count || (slot as u32) >= (smallCounts as u32)) {
          slot = -1;
          break;
        }
        const log = known[slot];
        if (reinterpret<i32>(log) === 0) break;
        values[entry] = log;
      }
      if (entry === end) break;
      values[entry] = ((Math.log1p(scales[row] * values[entry]) as f32) * unit) as f32;
      if (slot >= 0) known[slot] = values[entry];
    }
  }
}

/** The clipped z-score, plus the gene's centre. `genes` holds the mean, 1 / sd and centre of each. */
export function standardize(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  genes: Doubles,
  lowest: f64,
  highest: f64,
): void {
  const end = offsets[shareStart(task + 1, tasks, rows)];
  for (let entry = offsets[shareStart(task, tasks, rows)]; entry < end; entry++) {
    const gene = genes.from(3 * columns[entry]);
    let z = (values[entry] - gene[0]) * gene[1];
    if (z > highest) z = highest;
    if (z < lowest) z = lowest;
    values[entry] = (z + gene[2]) as f32;
  }
}
