import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { countListings, placeListings } from "./reverse.gen.ts";

/** For each target, the rows that list it: `rows[offsets[target]]` up to `rows[offsets[target + 1]]`, ascending. */
export interface ReverseLists {
  readonly offsets: Int32Array;
  readonly rows: Int32Array;
}

const STEP = 1 << 18;

/** Inverts rows of `width` indices below `targets`. The indices and the result are in kernel memory. */
export function reverseLists(
  cpu: Cpu,
  scope: Scope,
  indices: Int32Array,
  width: number,
  targets: number,
): ReverseLists {
  const offsets = scope.ints(targets + 1);
  const rows = scope.ints(indices.length);
  for (let first = 0; first < indices.length; first += STEP) {
    cpu.run(countListings, 1, indices, first, Math.min(indices.length, first + STEP), offsets);
  }
  for (let target = 0; target < targets; target++) offsets[target + 1] += offsets[target];
  for (let end = indices.length; end > 0; end -= STEP) {
    cpu.run(placeListings, 1, indices, Math.max(0, end - STEP), end, width, offsets, rows);
  }
  return { offsets, rows };
}
