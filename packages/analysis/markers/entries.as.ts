// Turns a block of cells into lists per gene. A task is a band of rows, with its own counter for each gene.
import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";

/** The original scales every cell to this total before taking the logarithm. */
const SCALE: f64 = 1e10;

/**
 * Counts the positive entries of each slot, and sums each cell. Cells of group −1 and genes of slot −1 are skipped.
 * The total of a cell with a negative or missing value is NaN.
 */
export function countEntries(
  task: i32,
  band: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  groups: Ints,
  slotOfGene: Ints,
  slots: i32,
  totals: Doubles,
  counters: Ints,
): void {
  // One spare counter in front takes the genes of slot −1, which saves a branch.
  const counts = counters.from(task * (slots + 1) + 1);
  for (let row = task * band; row < min(rows, (task + 1) * band); row++) {
    if (groups[row] < 0) continue;
    let total: f64 = 0;
    const end = offsets[row + 1];
    for (let entry = offsets[row]; entry < end; entry++) {
      const value = values[entry];
      total += value;
      if (value > 0) counts[slotOfGene[columns[entry]]]++;
      else if (value !== 0) total = Number.NaN;
    }
    totals[row] = total;
  }
}

/**
 * Writes ln(1 + 10¹⁰ · count / total) as float32, and the cell's group in 16 bits, for the slots below `endSlot`.
 * `counters` holds where the task's entries of each slot go. A task needs 64 of `cache`.
 */
export function placeEntries(
  task: i32,
  band: i32,
  rows: i32,
  offsets: Ints,
  columns: Ints,
  values: Floats,
  groups: Ints,
  slotOfGene: Ints,
  slots: i32,
  totals: Doubles,
  counters: Ints,
  endSlot: i32,
  cache: Floats,
  logs: Floats,
  packedGroups: Ints,
): void {
  const next = counters.from(task * (slots + 1) + 1);
  // Most counts are small and whole, so a cell needs few distinct logarithms.
  const known = cache.from(task * 64);
  for (let row = task * band; row < min(rows, (task + 1) * band); row++) {
    const group = groups[row];
    if (group < 0) continue;
    known.clear(64);
    const total = totals[row];
    const end = offsets[row + 1];
    for (let entry = offsets[row]; entry < end; entry++) {
      const slot = slotOfGene[columns[entry]];
      const value = values[entry];
      if ((slot as u32) >= (endSlot as u32) || value === 0) continue;
      const small = (value as i32) & 63;
      const whole = (small as f32) === value;
      let log = whole ? known[small] : (0 as f32);
      if (log === 0) {
        log = Math.log1p(((value as f64) / total) * SCALE) as f32;
        if (whole) known[small] = log;
      }
      const at = next[slot];
      next[slot] = at + 1;
      logs[at] = log;
      store<u16>(packedGroups.address(0) + ((at as usize) << 1), group as u16);
    }
  }
}
