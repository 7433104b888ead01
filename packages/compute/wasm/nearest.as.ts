import { drainBest, startBest } from "./best.as";
import { Floats, Ints, Longs, thread } from "./kernel.as";
import { halfNorm, measureStrip, offerRun } from "./scan.as";
import { packPanels } from "./tile.as";

/** Packs `chunk` points a task into panels of 8. */
export function packPoints(
  task: i32,
  points: Floats,
  count: i32,
  dims: i32,
  chunk: i32,
  panels: Floats,
  halfNorms: Floats,
): void {
  const first = task * chunk;
  const size = min(chunk, count - first);
  packPanels(points.from(first * dims), dims, 1, size, dims, 8, panels.from(first * dims));
  for (let i = first; i < first + size; i++) halfNorms[i] = halfNorm(points.from(i * dims), dims);
}

/**
 * The k nearest points of `block` queries, taking the points `chunk` at a time so that they stay in cache.
 * A thread needs block · k of `heaps` and block · dims + 4 · chunk of `scratch`.
 */
export function searchBlock(
  task: i32,
  manhattan: bool,
  points: Floats,
  panels: Floats,
  halfNorms: Floats,
  ids: Ints,
  count: i32,
  dims: i32,
  queries: Floats,
  queryCount: i32,
  k: i32,
  block: i32,
  chunk: i32,
  heaps: Longs,
  scratch: Floats,
  indices: Ints,
  distances: Floats,
): void {
  const firstQuery = task * block;
  const size = min(block, queryCount - firstQuery);
  const own = queries.from(firstQuery * dims);
  const best = heaps.from(thread * block * k);
  const packed = scratch.from(thread * (block * dims + 4 * chunk));
  const strip = packed.from(block * dims);
  packPanels(own, dims, 1, size, dims, 4, packed);
  startBest(best, size * k);

  for (let first = 0; first < count; first += chunk) {
    const length = min(chunk, count - first);
    for (let query = 0; query < size; query++) {
      if ((query & 3) === 0) {
        measureStrip(manhattan, packed.from(query * dims), panels.from(first * dims), length, dims, strip);
      }
      const row = strip.from((query & 3) * ((length + 7) & ~7));
      const point = own.from(query * dims);
      offerRun(
        manhattan,
        row,
        points.from(first * dims),
        halfNorms.from(first),
        ids.from(first),
        length,
        point,
        halfNorm(point, dims),
        dims,
        best.from(query * k),
        k,
      );
    }
  }
  for (let query = 0; query < size; query++) {
    const at = (firstQuery + query) * k;
    drainBest(best.from(query * k), k, !manhattan, indices.from(at), distances.from(at));
  }
}
