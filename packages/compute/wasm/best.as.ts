// The k nearest points seen so far, as a max-heap. A key is a non-negative distance's bits above a point's
// index, so keys order by distance and then by index.
import { Floats, Ints, Longs } from "./kernel.as";

const INFINITE_KEY: u64 = 0x7f800000 * 0x100000000;

export function startBest(best: Longs, k: i32): void {
  for (let i = 0; i < k; i++) best[i] = INFINITE_KEY;
}

/** The distance that a point must not exceed to get in. */
export function worstDistance(best: Longs): f32 {
  return reinterpret<f32>((best[0] >> 32) as u32);
}

function replaceWorst(best: Longs, size: i32, key: u64): void {
  let at = 0;
  for (let child = 1; child < size; child = 2 * at + 1) {
    child += i32(child + 1 < size) & i32(best[child + 1] > best[child]);
    if (best[child] <= key) break;
    best[at] = best[child];
    at = child;
  }
  best[at] = key;
}

export function offer(best: Longs, k: i32, distance: f32, index: i32): void {
  const key = ((reinterpret<u32>(distance) as u64) << 32) | (index as u64);
  if (key < best[0]) replaceWorst(best, k, key);
}

/** Empties the heap into the arrays, nearest first. */
export function drainBest(best: Longs, k: i32, squared: bool, indices: Ints, distances: Floats): void {
  for (let size = k - 1; size >= 0; size--) {
    indices[size] = best[0] as i32;
    distances[size] = squared ? sqrt(worstDistance(best)) : worstDistance(best);
    replaceWorst(best, size, best[size]);
  }
}
