// Search in an inverted file. Points lie list by list, each list padded to whole panels of 8.
import { Bytes, Floats, Ints, thread } from "../../compute/wasm/kernel.as";
import { codeDistance, codeWords, encode, encodePanels, measure, scoreFour, widen } from "./codes.as";
import { Pool, Shortlist } from "./shortlist.as";

/** The most queries of a task. A byte names one of them. */
const BLOCK = 256;
/** Points of a list that are scored at once. */
const CHUNK = 256;

/** Copies the points of list `task` to their place, as rows and as codes, and notes how far from its centre they go. */
export function packList(
  task: i32,
  manhattan: bool,
  dims: i32,
  grid: Floats,
  points: Floats,
  centers: Floats,
  radii: Floats,
  starts: Ints,
  sizes: Ints,
  ids: Ints,
  rows: Floats,
  panels: Ints,
  bases: Ints,
): void {
  const start = starts[task];
  let farthest: f32 = 0;
  for (let at = start; at < start + sizes[task]; at++) {
    rows.from(at * dims).copyFrom(points.from(ids[at] * dims), dims);
    farthest = max(farthest, measure(manhattan, rows.from(at * dims), centers.from(task * dims), dims));
  }
  radii[task] = 1.001 * grid[0] * (manhattan ? farthest : sqrt(farthest));
  const codes = panels.from(start * codeWords(dims));
  encodePanels(manhattan, rows.from(start * dims), sizes[task], dims, grid, codes, bases.from(start));
}

/** Interleaves the codes of queries a, b, c and d. */
function gatherFour(codes: Ints, words: i32, a: i32, b: i32, c: i32, d: i32, four: Ints): void {
  for (let word = 0; word < words; word += 2) {
    const from = codes.from(word);
    const ab = v128.load64_lane(from.address(b * words), v128.load64_zero(from.address(a * words)), 1);
    const cd = v128.load64_lane(from.address(d * words), v128.load64_zero(from.address(c * words)), 1);
    v128.store(four.address(4 * word), v128.shuffle<i32>(ab, cd, 0, 2, 4, 6));
    v128.store(four.address(4 * word), v128.shuffle<i32>(ab, cd, 1, 3, 5, 7), 16);
  }
}

function signUp(query: i32, list: i32, counts: Ints, visitors: Bytes): void {
  visitors[list * BLOCK + counts[list]] = query as u8;
  counts[list] += 1;
}

/** Signs a query up for each other list that is within reach, and whose ball may hold a point for its shortlist. */
function signUpNear(
  query: i32,
  best: Shortlist,
  home: i32,
  reach: f32,
  scores: Ints,
  radii: Floats,
  lists: i32,
  counts: Ints,
  visitors: Bytes,
): void {
  const manhattan = best.pool.manhattan;
  const toHome = codeDistance(manhattan, max(0, scores[home] + best.halfNorm));
  const limit = sqrt(toHome * toHome + reach * best.radius * best.radius);
  const limits = f32x4.splat(widen(manhattan, limit, best.pool.dims));
  const radius = f32x4.splat(widen(manhattan, best.radius, best.pool.dims));
  const halfNorm = i32x4.splat(best.halfNorm);
  for (let first = 0; first < lists; first += 4) {
    const most = f32x4.pmin(limits, f32x4.add(radius, radii.vector(first)));
    const bound = manhattan ? most : f32x4.mul(f32x4.mul(most, most), f32x4.splat(0.5));
    const keys = f32x4.convert_i32x4_s(i32x4.add(v128.load(scores.address(first)), halfNorm));
    for (let hits = i32x4.bitmask(f32x4.le(keys, bound)); hits !== 0; hits &= hits - 1) {
      const list = first + ctz(hits);
      if (list < lists && list !== home) signUp(query, list, counts, visitors);
    }
  }
}

/**
 * Searches for `block` queries, taken from `order`. Each scans its home list, whose centre is at distance h and
 * whose k-th point at r; then, unless `reach` is negative, every list whose centre is within √(h² + reach · r²).
 * A thread needs 256 · lists of `allVisitors` and `stride` of `scratch`:
 * (block + 4) · (words of a code + 4 · k + 208) + 5 · lists + 1200.
 */
export function searchLists(
  task: i32,
  first: i32,
  block: i32,
  queryCount: i32,
  queries: Floats,
  order: Ints,
  homes: Ints,
  reach: f32,
  k: i32,
  manhattan: bool,
  dims: i32,
  grid: Floats,
  lists: i32,
  centerPanels: Ints,
  centerBases: Ints,
  radii: Floats,
  starts: Ints,
  sizes: Ints,
  ids: Ints,
  rows: Floats,
  panels: Ints,
  bases: Ints,
  allVisitors: Bytes,
  scratch: Ints,
  stride: i32,
  indices: Ints,
  distances: Floats,
): void {
  const chosen = order.from(first + task * block);
  const size = min(block, queryCount - first - task * block);
  const words = codeWords(dims);
  const visitors = allVisitors.from(thread * BLOCK * lists);
  const pool = changetype<Pool>(scratch.from(thread * stride));
  const four = scratch.from(thread * stride + 16);
  const codes = four.from(4 * words);
  const counts = codes.from(block * words);
  const strip = counts.from(lists);
  pool.spare = strip.from(4 * (CHUNK + lists + 8));
  pool.manhattan = manhattan;
  pool.dims = dims;
  pool.k = k;
  pool.grid = grid;
  pool.rows = rows;
  pool.ids = ids;
  const shortlists = pool.spare.from(3 * Shortlist.capacity(k));

  counts.clear(lists);
  for (let query = 0; query < size; query++) {
    const point = queries.from(chosen[query] * dims);
    const halfNorm = encode(point, dims, grid, 1, codes.from(query * words), 1);
    Shortlist.at(shortlists, query, k).start(pool, point, manhattan ? 0 : halfNorm);
    signUp(query, homes[chosen[query]], counts, visitors);
  }

  for (let round = 0; round < (reach < 0 ? 1 : 2); round++) {
    for (let query = 0, last = size - 1; round === 1 && query < size; query++) {
      if ((query & 3) === 0) {
        gatherFour(
          codes,
          words,
          query,
          min(query + 1, last),
          min(query + 2, last),
          min(query + 3, last),
          four,
        );
        scoreFour(manhattan, four, words, centerPanels, centerBases, lists, strip);
      }
      const scores = strip.from((query & 3) * ((lists + 7) & ~7));
      const best = Shortlist.at(shortlists, query, k);
      signUpNear(query, best, homes[chosen[query]], reach, scores, radii, lists, counts, visitors);
    }

    for (let list = 0; list < lists; list++) {
      const last = counts[list] - 1;
      const guests = visitors.from(list * BLOCK);
      counts[list] = 0;
      for (let at = starts[list], end = at + sizes[list]; last >= 0 && at < end; at += CHUNK) {
        const length = min(CHUNK, end - at);
        for (let guest = 0; guest <= last; guest++) {
          if ((guest & 3) === 0) {
            const second = guests[min(guest + 1, last)];
            const third = guests[min(guest + 2, last)];
            gatherFour(codes, words, guests[guest], second, third, guests[min(guest + 3, last)], four);
            scoreFour(manhattan, four, words, panels.from(at * words), bases.from(at), length, strip);
          }
          const scores = strip.from((guest & 3) * ((length + 7) & ~7));
          Shortlist.at(shortlists, guests[guest], k).offer(scores, at, length);
        }
      }
    }
    for (let query = 0; query < size; query++) Shortlist.at(shortlists, query, k).cut(0);
  }

  for (let query = 0; query < size; query++) {
    const at = chosen[query] * k;
    Shortlist.at(shortlists, query, k).write(indices.from(at), distances.from(at));
  }
}
