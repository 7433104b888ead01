import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";

// Each kernel visits one block of CSR. Tasks share out the genes, so that a gene's sum runs over the cells in
// order, whatever the number of tasks. Tables are groups × genes × 2. A row whose group is −1 is skipped.

/** Where task's share of `count` things begins. */
function shareStart(task: i32, tasks: i32, count: i32): i32 {
  return (((count as i64) * task) / tasks) as i32;
}

/** The first entry of the row whose column is at least `column`. */
function seek(offsets: Ints, columns: Ints, row: i32, column: i32): i32 {
  let low = offsets[row];
  let high = offsets[row + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (columns[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low;
}

function sumRun(values: Floats, start: i32, end: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  let entry = start;
  for (; entry + 4 <= end; entry += 4) {
    low = f64x2.add(low, f64x2.promote_low_f32x4(v128.load64_zero(values.address(entry))));
    high = f64x2.add(high, f64x2.promote_low_f32x4(v128.load64_zero(values.address(entry), 8)));
  }
  low = f64x2.add(low, high);
  let total = f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1);
  for (; entry < end; entry++) total += values[entry];
  return total;
}

/** Adds each value and its square to `sums`, and writes each row's total. */
export function addSums(
  task: i32,
  tasks: i32,
  rows: i32,
  genes: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  groups: Ints,
  sums: Doubles,
  totals: Doubles,
): void {
  const firstGene = shareStart(task, tasks, genes);
  const endGene = shareStart(task + 1, tasks, genes);
  const firstRow = shareStart(task, tasks, rows);
  const endRow = shareStart(task + 1, tasks, rows);
  for (let row = 0; row < rows; row++) {
    if (groups[row] < 0) continue;
    if (row >= firstRow && row < endRow) totals[row] = sumRun(values, offsets[row], offsets[row + 1]);
    const table = sums.from(2 * groups[row] * genes);
    const end = seek(offsets, columns, row, endGene);
    for (let entry = seek(offsets, columns, row, firstGene); entry < end; entry++) {
      const value: f64 = values[entry];
      const pair = table.from(2 * columns[entry]);
      pair[0] += value;
      pair[1] += value * value;
    }
  }
}

/**
 * Adds to `excess` how far each value lies above its gene's ceiling, and the square of that.
 * @param ceilings - Groups × genes.
 */
export function addExcess(
  task: i32,
  tasks: i32,
  rows: i32,
  genes: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  groups: Ints,
  ceilings: Doubles,
  excess: Doubles,
): void {
  const firstGene = shareStart(task, tasks, genes);
  const endGene = shareStart(task + 1, tasks, genes);
  for (let row = 0; row < rows; row++) {
    if (groups[row] < 0) continue;
    const ceiling = ceilings.from(groups[row] * genes);
    const table = excess.from(2 * groups[row] * genes);
    const end = seek(offsets, columns, row, endGene);
    for (let entry = seek(offsets, columns, row, firstGene); entry < end; entry++) {
      const above = (values[entry] as f64) - ceiling[columns[entry]];
      if (above <= 0) continue;
      const pair = table.from(2 * columns[entry]);
      pair[0] += above;
      pair[1] += above * above;
    }
  }
}

/**
 * Renames the columns of a share of the rows and drops those whose target is −1, in place: what is kept moves to
 * the front of the share. Writes each row's new length.
 */
export function keepColumns(
  task: i32,
  rowsPerTask: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  targets: Ints,
  lengths: Ints,
): void {
  const endRow = min(rows, (task + 1) * rowsPerTask);
  let kept = offsets[task * rowsPerTask];
  for (let row = task * rowsPerTask; row < endRow; row++) {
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
