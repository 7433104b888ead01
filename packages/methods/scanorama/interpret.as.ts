import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";

/**
 * For the gene of this task: the mean shift over the matches, and how many of the random pairs differ by no more.
 * @param expression - Genes × cells.
 */
export function rankShift(
  task: i32,
  expression: Floats,
  cells: i32,
  matchedFrom: Ints,
  matchedTo: Ints,
  matches: i32,
  randomFrom: Ints,
  randomTo: Ints,
  draws: i32,
  shifts: Doubles,
  counts: Ints,
): void {
  const values = expression.from(task * cells);
  let sum: f64 = 0;
  for (let pair = 0; pair < matches; pair++) sum += values[matchedTo[pair]] - values[matchedFrom[pair]];
  const shift = abs(sum / matches);
  let count = 0;
  for (let pair = 0; pair < draws; pair++) {
    count += (abs(values[randomTo[pair]] - values[randomFrom[pair]]) as f64) <= shift ? 1 : 0;
  }
  shifts[task] = shift;
  counts[task] = count;
}
