import { Doubles, Floats, Ints, thread } from "./kernel.as";
import { solveNonNegative } from "./pivoting.as";

/** Solves `block` rows, starting from the support in `solutions`. A thread needs `stride` ≥ k² + 3k of each scratch. */
export function solveRows(
  task: i32,
  gram: Doubles,
  targets: Doubles,
  rows: i32,
  k: i32,
  block: i32,
  stride: i32,
  doubles: Doubles,
  ints: Ints,
  solutions: Floats,
): void {
  const x = doubles.from(thread * stride);
  const end = min(rows, (task + 1) * block);
  for (let row = task * block; row < end; row++) {
    const solution = solutions.from(row * k);
    for (let v = 0; v < k; v++) x[v] = solution[v];
    solveNonNegative(gram, targets.from(row * k), k, x, x.from(k), ints.from(thread * stride));
    for (let v = 0; v < k; v++) solution[v] = x[v] as f32;
  }
}
