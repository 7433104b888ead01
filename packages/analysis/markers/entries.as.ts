// Turns a block of cells into lists per gene. A task is a band of rows, with its own counter for each gene.
import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { seek } from "../../compute/wasm/share.as";

/** The original scales every cell to this total before taking the logarithm. */
const SCALE: f64 = 1e10;
/** The ends of this many lists stay in the cache while they are written. */
const TILE = 256;

/**
 * Turns the `values` from `firstGene` up to `endGene` into ln(1 + 10¹⁰ · count / total), and counts the non-zero entries
 * of each slot. Cells of group −1 are skipped. `cursors` gets each cell's first such entry. A task needs 64 of `cache`.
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
  counters: Ints,
  firstGene: i32,
  endGene: i32,
  cursors: Ints,
  cache: Floats,
  totals: Doubles,
): void {
  // One spare counter in front takes the genes of slot −1, which saves a branch.
  const counts = counters.from(task * (slots + 1) + 1);
  // Most counts are small and whole, so a cell needs few distinct logarithms.
  const known = cache.from(task * 64);
  for (let row = task * band; row < min(rows, (task + 1) * band); row++) {
    if (groups[row] < 0) continue;
    const total = totals[row];
    const end = seek(offsets, columns, row, endGene);
    cursors[row] = seek(offsets, columns, row, firstGene);
    known.clear(64);
    for (let entry = cursors[row]; entry < end; entry++) {
      const value = values[entry];
      // Adding 2²³ leaves the nearest whole number in the low bits.
      const small = reinterpret<i32>(value + 8388608) & 63;
      const whole = (small as f32) === value;
      let log = known[small];
      if (!whole || log === 0) {
        log = Math.log1p(((value as f64) / total) * SCALE) as f32;
        if (whole) known[small] = log;
      }
      values[entry] = log;
      counts[slotOfGene[columns[entry]]] += i32(log !== 0);
    }
  }
}

/**
 * Writes each non-zero value, and its cell's group in 16 bits, for the slots below `endSlot`.
 * `counters` holds where the task's entries of each slot go.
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
  counters: Ints,
  firstGene: i32,
  endGene: i32,
  cursors: Ints,
  endSlot: i32,
  logs: Floats,
  packedGroups: Ints,
): void {
  const next = counters.from(task * (slots + 1) + 1);
  for (let first = firstGene; first < endGene; first += TILE) {
    const endOfTile = min(endGene, first + TILE);
    for (let row = task * band; row < min(rows, (task + 1) * band); row++) {
      const group = groups[row];
      if (group < 0) continue;
      const end = offsets[row + 1];
      let entry = cursors[row];
      for (; entry < end && columns[entry] < endOfTile; entry++) {
        const slot = slotOfGene[columns[entry]];
        if ((slot as u32) >= (endSlot as u32) || values[entry] === 0) continue;
        const at = next[slot];
        next[slot] = at + 1;
        logs[at] = values[entry];
        store<u16>(packedGroups.address(0) + ((at as usize) << 1), group as u16);
      }
      cursors[row] = entry;
    }
  }
}
