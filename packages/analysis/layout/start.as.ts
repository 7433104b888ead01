import { Doubles, Floats } from "../../compute/wasm/kernel.as";

/** The scores of a block of cells on an axis. */
export function projectCells(
  task: i32,
  block: i32,
  cells: i32,
  dims: i32,
  points: Floats,
  axis: Doubles,
  scores: Doubles,
): void {
  for (let cell = task * block, end = min(cells, cell + block); cell < end; cell++) {
    let score: f64 = 0;
    for (let dim = 0; dim < dims; dim++) score += points[cell * dims + dim] * axis[dim];
    scores[cell] = score;
  }
}
