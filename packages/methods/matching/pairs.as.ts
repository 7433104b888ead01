import { Bytes, Ints } from "../../compute/wasm/kernel.as";

/** For a block of the chosen left rows, marks each of their neighbours that has the row among its own. */
export function markMutual(
  task: i32,
  block: i32,
  count: i32,
  chosen: Ints,
  ofChosen: Ints,
  k: i32,
  ofRight: Ints,
  rightK: i32,
  mutual: Bytes,
): void {
  for (let row = task * block, end = min(count, row + block); row < end; row++) {
    const own = chosen[row];
    for (let at = row * k; at < (row + 1) * k; at++) {
      const theirs = ofRight.from(ofChosen[at] * rightK);
      let found = 0;
      for (let rank = 0; rank < rightK; rank++) found |= i32(theirs[rank] === own);
      mutual[at] = found as u8;
    }
  }
}
