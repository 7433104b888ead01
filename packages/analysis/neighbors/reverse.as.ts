import { Ints } from "../../compute/wasm/kernel.as";

export function countListings(_task: i32, indices: Ints, first: i32, end: i32, offsets: Ints): void {
  for (let at = first; at < end; at++) offsets[indices[at]] += 1;
}

/** Fills each list from its end, which leaves `offsets` at the starts and the lists ascending. */
export function placeListings(
  _task: i32,
  indices: Ints,
  first: i32,
  end: i32,
  width: i32,
  offsets: Ints,
  rows: Ints,
): void {
  for (let at = end - 1; at >= first; at--) {
    const place = offsets[indices[at]] - 1;
    offsets[indices[at]] = place;
    rows[place] = at / width;
  }
}
