import { Bytes, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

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

/** For a block of the cells, turns a row of zeros into the mean of the cell's partners, minus itself. */
export function averagePartners(
  task: i32,
  block: i32,
  count: i32,
  cells: Ints,
  offsets: Ints,
  partners: Ints,
  values: Floats,
  cols: i32,
  vectors: Floats,
): void {
  for (let row = task * block, end = min(count, row + block); row < end; row++) {
    const cell = cells[row];
    const sums = vectors.from(row * cols);
    for (let at = offsets[cell]; at < offsets[cell + 1]; at++)
      Simd.addScaled(sums, values.from(partners[at] * cols), 1, cols);
    const share = 1 / ((offsets[cell + 1] - offsets[cell]) as f64);
    for (let col = 0; col < cols; col++) sums[col] = (sums[col] * share - values[cell * cols + col]) as f32;
  }
}
