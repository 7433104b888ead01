// A task of these kernels takes `block` of the `count` listed cells, which are rows of `values`.
import { Doubles, Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

const SMALLEST_BANDWIDTH: f32 = 1e-8;

function positionOf(row: Floats, direction: Doubles, cols: i32): f64 {
  let position: f64 = 0;
  for (let col = 0; col < cols; col++) position += row[col] * direction[col];
  return position;
}

export function sumPositions(
  task: i32,
  block: i32,
  count: i32,
  cells: Ints,
  values: Floats,
  cols: i32,
  direction: Doubles,
  sums: Doubles,
): void {
  let sum: f64 = 0;
  for (let at = task * block, end = min(count, at + block); at < end; at++)
    sum += positionOf(values.from(cells[at] * cols), direction, cols);
  sums[task] = sum;
}

export function moveToPosition(
  task: i32,
  block: i32,
  count: i32,
  cells: Ints,
  values: Floats,
  cols: i32,
  direction: Doubles,
  position: f64,
): void {
  for (let at = task * block, end = min(count, at + block); at < end; at++) {
    const row = values.from(cells[at] * cols);
    const shift = position - positionOf(row, direction, cols);
    for (let col = 0; col < cols; col++) row[col] = (row[col] + shift * direction[col]) as f32;
  }
}

/** Adds to zeros the sum of each column and then of all squares, about the first cell: cols + 1 values a task. */
export function sumMoments(
  task: i32,
  block: i32,
  count: i32,
  cells: Ints,
  values: Floats,
  cols: i32,
  moments: Doubles,
): void {
  const origin = values.from(cells[0] * cols);
  const sums = moments.from(task * (cols + 1));
  let squares: f64 = 0;
  for (let at = task * block, end = min(count, at + block); at < end; at++) {
    const row = values.from(cells[at] * cols);
    for (let col = 0; col < cols; col++) {
      const gap = (row[col] as f64) - origin[col];
      sums[col] += gap;
      squares += gap * gap;
    }
  }
  sums[cols] = squares;
}

/** Adds to every row the tricube-weighted mean of its k nearest vectors. Weights replace the distances. */
export function addLocalMeans(
  task: i32,
  block: i32,
  count: i32,
  values: Floats,
  cols: i32,
  k: i32,
  nearest: Ints,
  distances: Floats,
  nDist: f32,
  vectors: Floats,
): void {
  for (let at = task * block, end = min(count, at + block); at < end; at++) {
    const weights = distances.from(at * k);
    const bandwidth = max(nDist * weights[(k - 1) >> 1], SMALLEST_BANDWIDTH);
    let total: f32 = 0;
    for (let rank = 0; rank < k; rank++) {
      const relative = min<f32>(weights[rank] / bandwidth, 1);
      const closeness: f32 = 1 - relative * relative * relative;
      weights[rank] = closeness * closeness * closeness;
      total += weights[rank];
    }
    for (let rank = 0; rank < k; rank++) {
      const share: f32 = total > 0 ? weights[rank] / total : 1 / (k as f32);
      Simd.addScaled(values.from(at * cols), vectors.from(nearest[at * k + rank] * cols), share, cols);
    }
  }
}
