import { Floats, Ints, thread } from "../../compute/wasm/kernel.as";

/**
 * Finds the cells that share at least `least` neighbours with each cell of a block. Unless `fill`, it only
 * writes their number to `offsets[cell + 1]`. A thread needs 2 · cells + 1 of `scratch`, zero before a pass.
 */
export function shareNeighbors(
  task: i32,
  first: i32,
  block: i32,
  cells: i32,
  k: i32,
  indices: Ints,
  reverseOffsets: Ints,
  reverseRows: Ints,
  least: i32,
  selfLoops: bool,
  scratch: Ints,
  fill: bool,
  offsets: Ints,
  targets: Ints,
  weights: Floats,
): void {
  const counters = scratch.from(thread * (2 * cells + 1));
  const found = counters.from(cells);
  const end = min(cells, first + (task + 1) * block);
  for (let cell = first + task * block; cell < end; cell++) {
    // Each cell counts in a range of its own, so the counters never need clearing.
    const base = cell * (k + 1);
    let count = 0;
    for (let at = cell * k; at < (cell + 1) * k; at++) {
      const stop = reverseOffsets[indices[at] + 1];
      for (let listing = reverseOffsets[indices[at]]; listing < stop; listing++) {
        const other = reverseRows[listing];
        const before = counters[other] - base;
        const shared = (before & -i32((before as u32) <= (k as u32))) + 1;
        counters[other] = base + shared;
        if (shared === least) found[count++] = other;
      }
    }
    if (!fill) {
      offsets[cell + 1] = selfLoops ? count : count - 1;
      continue;
    }
    for (let i = 0, edge = offsets[cell]; i < count; i++) {
      if (found[i] === cell && !selfLoops) continue;
      const shared = counters[found[i]] - base;
      const either = 2 * k - shared;
      targets[edge] = found[i];
      weights[edge++] = (shared as f32) / (either as f32);
    }
  }
}
