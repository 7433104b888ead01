import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { shareStart } from "../../compute/wasm/share.as";

/** Divides each count by its cell's total, and multiplies it by its gene's scale in row `tableOf[cell]` of `scales`. */
export function scaleShares(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  totals: Doubles,
  tableOf: Ints,
  scales: Doubles,
  genes: i32,
): void {
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    const scale = scales.from(tableOf[row] * genes);
    const inverse = 1 / totals[row];
    const end = offsets[row + 1];
    for (let entry = offsets[row]; entry < end; entry++)
      values[entry] = (values[entry] * inverse * scale[columns[entry]]) as f32;
  }
}
