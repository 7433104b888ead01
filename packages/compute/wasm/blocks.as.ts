import { Doubles, Floats, Ints } from "./kernel.as";
import { seek, shareStart } from "./share.as";

// Tasks share out the rows of one block of CSR.

/** Two values, widened. */
function pairAt(values: Floats, entry: i32): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(values.address(entry)));
}

export function scaleEntries(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  rowScale: Doubles,
  byColumn: bool,
  columnScale: Doubles,
): void {
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    const scale = rowScale[row];
    const end = offsets[row + 1];
    let entry = offsets[row];
    if (byColumn) {
      for (; entry < end; entry++)
        values[entry] = (values[entry] * scale * columnScale[columns[entry]]) as f32;
    }
    const scales = f64x2.splat(scale);
    for (; entry + 2 <= end; entry += 2) {
      const scaled = f32x4.demote_f64x2_zero(f64x2.mul(inline.always(pairAt(values, entry)), scales));
      v128.store64_lane(values.address(entry), scaled, 0);
    }
    if (entry < end) values[entry] = (values[entry] * scale) as f32;
  }
}

export function measureRows(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  _columns: Ints,
  values: Floats,
  squared: bool,
  sums: Doubles,
): void {
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    let low = f64x2.splat(0);
    let high = low;
    const end = offsets[row + 1];
    let entry = offsets[row];
    for (; entry + 4 <= end; entry += 4) {
      const first = inline.always(pairAt(values, entry));
      const second = inline.always(pairAt(values, entry + 2));
      low = f64x2.add(low, squared ? f64x2.mul(first, first) : first);
      high = f64x2.add(high, squared ? f64x2.mul(second, second) : second);
    }
    low = f64x2.add(low, high);
    let total = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
    for (; entry < end; entry++) {
      const value: f64 = values[entry];
      total += squared ? value * value : value;
    }
    sums[row] = total;
  }
}

/** Renames columns and drops those whose target is −1: what is kept moves to the front of the task's share. */
export function dropColumns(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  targets: Ints,
  lengths: Ints,
): void {
  let kept = offsets[shareStart(task, tasks, rows)];
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    const start = kept;
    const end = offsets[row + 1];
    // Branch-free, as kept and dropped columns alternate unpredictably.
    for (let entry = offsets[row]; entry < end; entry++) {
      const target = targets[columns[entry]];
      columns[kept] = target;
      values[kept] = values[entry];
      kept += ~target >>> 31;
    }
    lengths[row] = kept - start;
  }
}

/** Joins what `dropColumns` kept in each share. */
export function gatherKept(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  newOffsets: Ints,
  newColumns: Ints,
  newValues: Floats,
): void {
  const row = shareStart(task, tasks, rows);
  const count = newOffsets[shareStart(task + 1, tasks, rows)] - newOffsets[row];
  newColumns.from(newOffsets[row]).copyFrom(columns.from(offsets[row]), count);
  newValues.from(newOffsets[row]).copyFrom(values.from(offsets[row]), count);
}

/** Fills each row from its two `addresses`: of its columns and of its values. */
export function gatherRows(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  addresses: Ints,
): void {
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    const count = offsets[row + 1] - offsets[row];
    columns.from(offsets[row]).copyFrom(changetype<Ints>(addresses[2 * row]), count);
    values.from(offsets[row]).copyFrom(changetype<Floats>(addresses[2 * row + 1]), count);
  }
}

/** Sets `faulty` unless columns ascend from 0 to below `cols`, and values are finite and not 0. */
export function screenRows(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  cols: i32,
  faulty: Ints,
): void {
  const infinities = f32x4.splat(f32.POSITIVE_INFINITY);
  const zeros = f32x4.splat(0);
  let lanes = i32x4.splat(-1);
  let sound = true;
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = shareStart(task, tasks, rows); row < endRow; row++) {
    const end = offsets[row + 1];
    let entry = offsets[row];
    if (entry === end) continue;
    if (columns[entry] < 0 || columns[end - 1] >= cols) sound = false;
    for (; entry + 4 < end; entry += 4) {
      const ascends = i32x4.lt_s(v128.load(columns.address(entry)), v128.load(columns.address(entry), 4));
      const size = f32x4.abs(values.vector(entry));
      lanes = v128.and(v128.and(lanes, ascends), v128.and(f32x4.gt(size, zeros), f32x4.lt(size, infinities)));
    }
    for (; entry < end; entry++) {
      if (values[entry] === 0 || !(abs(values[entry]) <= f32.MAX_VALUE)) sound = false;
      if (entry + 1 < end && columns[entry] >= columns[entry + 1]) sound = false;
    }
  }
  if (!sound || !i32x4.all_true(lanes)) faulty[0] = 1;
}

/** Sets `suspect` if a value is not finite or, when asked, is negative. */
export function screenValues(
  task: i32,
  tasks: i32,
  count: i32,
  values: Floats,
  refuseNegatives: bool,
  suspect: Ints,
): void {
  const lowest: f32 = refuseNegatives ? 0 : -f32.MAX_VALUE;
  const lows = f32x4.splat(lowest);
  const highs = f32x4.splat(f32.MAX_VALUE);
  const end = shareStart(task + 1, tasks, count);
  let lanes = i32x4.splat(-1);
  let entry = shareStart(task, tasks, count);
  for (; entry + 4 <= end; entry += 4) {
    const four = values.vector(entry);
    lanes = v128.and(lanes, v128.and(f32x4.ge(four, lows), f32x4.le(four, highs)));
  }
  if (!i32x4.all_true(lanes)) suspect[0] = 1;
  for (; entry < end; entry++)
    if (!(values[entry] >= lowest && values[entry] <= f32.MAX_VALUE)) suspect[0] = 1;
}

/**
 * Here tasks share out the columns. Each entry adds one to its column's `next`. With `places`, its row and value
 * first go to where that points.
 */
export function listByColumn(
  task: i32,
  tasks: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  cols: i32,
  next: Ints,
  places: bool,
  newColumns: Ints,
  newValues: Floats,
): void {
  const firstColumn = shareStart(task, tasks, cols);
  const endColumn = shareStart(task + 1, tasks, cols);
  for (let row = 0; row < rows; row++) {
    const end = offsets[row + 1];
    for (let entry = seek(offsets, columns, row, firstColumn); entry < end; entry++) {
      const column = columns[entry];
      if (column >= endColumn) break;
      const at = next[column];
      next[column] = at + 1;
      if (!places) continue;
      newColumns[at] = row;
      newValues[at] = values[entry];
    }
  }
}
