// Search in an inverted file. Points lie list by list, each list padded to whole panels of 8.
import { drainBest, startBest, worstDistance } from "../../compute/wasm/best.as";
import { Bytes, Floats, Ints, Longs, thread } from "../../compute/wasm/kernel.as";
import { halfNorm, measureStrip, offerRun } from "../../compute/wasm/scan.as";
import { packPanels } from "../../compute/wasm/tile.as";

/** Queries of a task. A byte names one of them. */
const BLOCK = 256;
/** Points of a list that are scanned at once. */
const CHUNK = 256;

/** Copies the points of list `task` to their place, as rows and as panels. */
export function packList(
  task: i32,
  points: Floats,
  dims: i32,
  starts: Ints,
  sizes: Ints,
  ids: Ints,
  rows: Floats,
  panels: Floats,
  halfNorms: Floats,
): void {
  const start = starts[task];
  for (let at = start; at < start + sizes[task]; at++) {
    rows.from(at * dims).copyFrom(points.from(ids[at] * dims), dims);
    halfNorms[at] = halfNorm(rows.from(at * dims), dims);
  }
  packPanels(rows.from(start * dims), dims, 1, sizes[task], dims, 8, panels.from(start * dims));
}

/** Signs a query up for each other list whose centre is within `limit`, a squared distance. */
function signUp(
  manhattan: bool,
  row: Floats,
  centerNorms: Floats,
  lists: i32,
  limit: f32,
  ownNorm: f32,
  query: i32,
  home: i32,
  counts: Ints,
  visitors: Bytes,
): void {
  const bound = f32x4.splat(manhattan ? sqrt(limit) : 0.5 * limit - ownNorm);
  for (let first = 0; first < lists; first += 4) {
    const values = manhattan ? row.vector(first) : f32x4.sub(centerNorms.vector(first), row.vector(first));
    for (let hits = i32x4.bitmask(f32x4.le(values, bound)); hits !== 0; hits &= hits - 1) {
      const list = first + ctz(hits);
      if (list >= lists || list === home) continue;
      visitors[list * BLOCK + counts[list]] = query as u8;
      counts[list] += 1;
    }
  }
}

/**
 * Searches for 256 queries, taken from `order`. Each scans its home list, whose centre is at distance h and
 * whose k-th point at r; then, unless `reach` is negative, every list whose centre is within √(h² + reach · r²).
 * A thread needs 256 · k of `heaps`, 256 · lists of `allVisitors` and `stride` of `scratch`:
 * 260 · dims + 5 · lists + 1312.
 */
export function searchLists(
  task: i32,
  first: i32,
  queryCount: i32,
  queries: Floats,
  order: Ints,
  homes: Ints,
  homeDistances: Floats,
  reach: f32,
  k: i32,
  manhattan: bool,
  dims: i32,
  lists: i32,
  centerPanels: Floats,
  centerNorms: Floats,
  starts: Ints,
  sizes: Ints,
  ids: Ints,
  rows: Floats,
  panels: Floats,
  halfNorms: Floats,
  heaps: Longs,
  allVisitors: Bytes,
  scratch: Floats,
  stride: i32,
  indices: Ints,
  distances: Floats,
): void {
  const chosen = order.from(first + task * BLOCK);
  const size = min(BLOCK, queryCount - first - task * BLOCK);
  const best = heaps.from(thread * BLOCK * k);
  const visitors = allVisitors.from(thread * BLOCK * lists);
  const own = scratch.from(thread * stride);
  const ownNorms = own.from(BLOCK * dims);
  const four = ownNorms.from(BLOCK);
  const counts = changetype<Ints>(four.from(4 * dims));
  const strip = four.from(4 * dims + lists);

  startBest(best, size * k);
  counts.clear(lists);
  for (let query = 0; query < size; query++) {
    own.from(query * dims).copyFrom(queries.from(chosen[query] * dims), dims);
    ownNorms[query] = halfNorm(own.from(query * dims), dims);
    const home = homes[chosen[query]];
    visitors[home * BLOCK + counts[home]] = query as u8;
    counts[home] += 1;
  }

  for (let round = 0; round < (reach < 0 ? 1 : 2); round++) {
    for (let query = 0; round === 1 && query < size; query++) {
      if ((query & 3) === 0) {
        packPanels(own.from(query * dims), dims, 1, min(4, size - query), dims, 4, four);
        measureStrip(manhattan, four, centerPanels, lists, dims, strip);
      }
      const toHome = homeDistances[chosen[query]];
      const worst = worstDistance(best.from(query * k));
      const limit = toHome * toHome + reach * (manhattan ? worst * worst : worst);
      const row = strip.from((query & 3) * ((lists + 7) & ~7));
      signUp(
        manhattan,
        row,
        centerNorms,
        lists,
        limit,
        ownNorms[query],
        query,
        homes[chosen[query]],
        counts,
        visitors,
      );
    }

    for (let list = 0; list < lists; list++) {
      const count = counts[list];
      const guests = visitors.from(list * BLOCK);
      counts[list] = 0;
      for (let at = starts[list], end = at + sizes[list]; count > 0 && at < end; at += CHUNK) {
        const length = min(CHUNK, end - at);
        for (let guest = 0; guest < count; guest++) {
          if ((guest & 3) === 0) {
            packFour(own, guests.from(guest), min(4, count - guest) - 1, dims, four);
            measureStrip(manhattan, four, panels.from(at * dims), length, dims, strip);
          }
          const query = guests[guest] as i32;
          offerRun(
            manhattan,
            strip.from((guest & 3) * ((length + 7) & ~7)),
            rows.from(at * dims),
            halfNorms.from(at),
            ids.from(at),
            length,
            own.from(query * dims),
            ownNorms[query],
            dims,
            best.from(query * k),
            k,
          );
        }
      }
    }
  }

  for (let query = 0; query < size; query++) {
    const at = chosen[query] * k;
    drainBest(best.from(query * k), k, !manhattan, indices.from(at), distances.from(at));
  }
}

/** Interleaves the chosen rows 0 … last, repeating the last up to four. */
function packFour(rows: Floats, chosen: Bytes, last: i32, dims: i32, four: Floats): void {
  const a = rows.from((chosen[0] as i32) * dims);
  const b = rows.from((chosen[min(1, last)] as i32) * dims);
  const c = rows.from((chosen[min(2, last)] as i32) * dims);
  const d = rows.from((chosen[last] as i32) * dims);
  for (let dim = 0; dim < dims; dim++) four.setVector(4 * dim, f32x4(a[dim], b[dim], c[dim], d[dim]));
}
