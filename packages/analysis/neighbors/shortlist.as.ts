// The points that may be among a query's k nearest, judged by their codes. Unlike a heap, it takes a point
// without a branch, and is cut back only now and then. Only what is left at the end is measured exactly.
import { Floats, Ints } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";
import { codeDistance, FAR, keyOf, measure, widen } from "./codes.as";

/** Scores that are tested before any point is taken, which leaves few branches to mispredict. */
const BURST = 64;
/** A list is cut when it has this many more than 2k points. */
const SLACK = 32;

function sumLanes(lanes: v128): i32 {
  const pairs = i32x4.add(lanes, v128.shuffle<i32>(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1);
}

/** By bisection below `most`, a limit with k to k + `spare` keys up to it, or else the least with more. */
function limitOfBest(keys: Ints, count: i32, k: i32, spare: i32, most: i32): i32 {
  v128.store(keys.address(count), i32x4.splat(i32.MAX_VALUE));
  let high = most;
  for (let low = 0; low < high; ) {
    const limit = low + ((high - low) >> 1);
    const limits = i32x4.splat(limit);
    let above = i32x4.splat(0);
    for (let at = 0; at < count; at += 4)
      above = i32x4.add(above, i32x4.gt_s(v128.load(keys.address(at)), limits));
    const excess = ((count + 3) & ~3) + inline.always(sumLanes(above)) - k;
    if ((excess as u32) <= (spare as u32)) return limit;
    const tooFew = excess >> 31;
    low += (limit + 1 - low) & tooFew;
    high += (limit - high) & ~tooFew;
  }
  return high;
}

/** What the shortlists of one task share. */
@unmanaged
@final
export class Pool {
  manhattan: bool;
  dims: i32;
  k: i32;
  grid: Floats;
  rows: Floats;
  ids: Ints;
  /** Three times a list's capacity. */
  spare: Ints;
}

@unmanaged
@final
export class Shortlist {
  pool: Pool;
  query: Floats;
  /** What turns a score into a key. */
  halfNorm: i32;
  /** On the grid's scale, the k-th nearest point is no farther than this. */
  radius: f32;
  /** A point with this score or more is beyond the radius. */
  bound: i32;
  length: i32;
  keys: Ints;
  /** Rows of the pool. */
  places: Ints;

  @inline static capacity(k: i32): i32 {
    return 2 * k + SLACK + BURST + 4;
  }

  /** A list takes 8 words and twice its capacity. */
  @inline static at(lists: Ints, index: i32, k: i32): Shortlist {
    return changetype<Shortlist>(lists.from(index * (8 + 2 * Shortlist.capacity(k))));
  }

  start(pool: Pool, query: Floats, halfNorm: i32): void {
    this.pool = pool;
    this.query = query;
    this.halfNorm = halfNorm;
    this.radius = f32.POSITIVE_INFINITY;
    this.bound = FAR;
    this.length = 0;
    this.keys = changetype<Ints>(this).from(8);
    this.places = this.keys.from(Shortlist.capacity(pool.k));
  }

  /** Takes those of the `count` points from row `start` on that their scores do not rule out. */
  offer(scores: Ints, start: i32, count: i32): void {
    for (let first = 0; first < count; first += BURST) {
      const bound = i32x4.splat(this.bound);
      const at = scores.address(first);
      const low = Shortlist.below(at, bound) | (Shortlist.below(at + 64, bound) << 16);
      const high = Shortlist.below(at + 128, bound) | (Shortlist.below(at + 192, bound) << 16);
      let hits =
        ((low as u64) | ((high as u64) << 32)) & (u64.MAX_VALUE >> (max(0, first + BURST - count) as u64));
      if (hits === 0) continue;
      const keys = this.keys;
      const places = this.places;
      const halfNorm = this.halfNorm;
      let length = this.length;
      do {
        const hit = first + (ctz(hits) as i32);
        keys[length] = scores[hit] + halfNorm;
        places[length++] = start + hit;
        hits &= hits - 1;
      } while (hits !== 0);
      this.length = length;
      if (length >= 2 * this.pool.k + SLACK) this.cut(this.pool.k >> 2);
    }
  }

  /** Drops what is surely not among the nearest k + `spare`. There must be k points. */
  cut(spare: i32): void {
    const pool = this.pool;
    const keys = this.keys;
    const places = this.places;
    const length = this.length;
    let highest = this.bound + this.halfNorm;
    if (this.bound === FAR) {
      highest = 0;
      for (let at = 0; at < length; at++) highest = max(highest, keys[at]);
    }
    const limit = limitOfBest(keys, length, pool.k, spare, highest);
    const beyond = this.narrow(widen(pool.manhattan, codeDistance(pool.manhattan, limit), pool.dims));
    let kept = 0;
    for (let at = 0; at < length; at++) {
      const key = keys[at];
      keys[kept] = key;
      places[kept] = places[at];
      kept += i32(key < beyond);
    }
    this.length = kept;
    if (2 * kept > 3 * pool.k + SLACK) this.cutExactly();
  }

  /** Writes the k nearest in order, of equals those with the lowest ids. */
  write(indices: Ints, distances: Floats): void {
    const pool = this.pool;
    this.sort();
    for (let at = 0; at < pool.k; at++) {
      indices[at] = pool.ids[this.places[at]];
      const distance = reinterpret<f32>(this.keys[at]);
      distances[at] = pool.manhattan ? distance : sqrt(distance);
    }
  }

  /** A bit for each of 16 scores that is below the bound. */
  @inline private static below(at: usize, bound: v128): u32 {
    const low = i16x8.narrow_i32x4_s(i32x4.gt_s(bound, v128.load(at)), i32x4.gt_s(bound, v128.load(at, 16)));
    const high = i16x8.narrow_i32x4_s(
      i32x4.gt_s(bound, v128.load(at, 32)),
      i32x4.gt_s(bound, v128.load(at, 48)),
    );
    return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
  }

  /** Lowers the radius, and returns the least key that is beyond it. */
  private narrow(radius: f32): i32 {
    const pool = this.pool;
    this.radius = min(this.radius, radius);
    const beyond = keyOf(pool.manhattan, widen(pool.manhattan, this.radius, pool.dims)) + 2;
    this.bound = min(FAR - 1, beyond - this.halfNorm);
    return beyond;
  }

  /** For points that are too alike for their codes to tell apart. */
  private cutExactly(): void {
    const pool = this.pool;
    this.sort();
    this.length = pool.k;
    let distance: f32 = 0;
    for (let at = 0; at < pool.k; at++) {
      const measured = reinterpret<f32>(this.keys[at]);
      distance = pool.grid[0] * (pool.manhattan ? measured : sqrt(measured));
      this.keys[at] = keyOf(pool.manhattan, distance);
    }
    this.narrow(distance);
  }

  /** Orders the points by their true distances, whose bits replace the keys. A rank counts the points before. */
  private sort(): void {
    const pool = this.pool;
    const length = this.length;
    const distances = pool.spare;
    const ids = distances.from(length + 4);
    const places = ids.from(length);
    for (let at = 0; at < length; at++) {
      const place = this.places[at];
      const point = pool.rows.from(place * pool.dims);
      places[at] = place;
      ids[at] = pool.ids[place];
      distances[at] = reinterpret<i32>(
        pool.manhattan
          ? measure(true, this.query, point, pool.dims)
          : Simd.squaredDistance(this.query, point, pool.dims),
      );
    }
    v128.store(distances.address(length), i32x4.splat(i32.MAX_VALUE));
    for (let at = 0; at < length; at++) {
      const distance = i32x4.splat(distances[at]);
      const id = i32x4.splat(ids[at]);
      let before = i32x4.splat(0);
      for (let other = 0; other < length; other += 4) {
        const tieBreak = i32x4.gt_s(id, v128.load(ids.address(other)));
        const others = i32x4.add(v128.load(distances.address(other)), tieBreak);
        before = i32x4.sub(before, i32x4.gt_s(distance, others));
      }
      const rank = inline.always(sumLanes(before));
      this.keys[rank] = distances[at];
      this.places[rank] = places[at];
    }
  }
}
