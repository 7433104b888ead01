// An item is a log value's float32 bits, which sort as the value does, above the 32 bits of its cell's group.
import { Doubles, Floats, Ints, Longs, thread } from "../../compute/wasm/kernel.as";
import { Simd } from "../../compute/wasm/simd.as";

const MAX_DIGIT_BITS = 12;
const SHORT_LIST = 32;

function sortShort(items: Longs, count: i32): void {
  for (let i = 1; i < count; i++) {
    const item = items[i];
    let at = i;
    for (; at > 0 && items[at - 1] > item; at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

/** Radix sort over the bits in which the values differ. Returns whichever of the two arrays holds the result. */
function sortByValue(items: Longs, spare: Longs, count: i32, least: u32, most: u32, buckets: Ints): Longs {
  if (count <= SHORT_LIST) {
    sortShort(items, count);
    return items;
  }
  const bits = (32 - clz(most - least)) as i32;
  const widest = min(MAX_DIGIT_BITS, 32 - clz(count));
  const passes = (bits + widest - 1) / widest;
  let from = items;
  let to = spare;
  for (let pass = 0; pass < passes; pass++) {
    const width = (bits + passes - 1) / passes;
    const shift = (pass * width) as u32;
    const mask = (1 << width) - 1;
    buckets.clear(mask + 1);
    for (let i = 0; i < count; i++) buckets[((((from[i] >> 32) as u32) - least) >> shift) & mask]++;
    for (let digit = 0, at = 0; digit <= mask; digit++) {
      const size = buckets[digit];
      buckets[digit] = at;
      at += size;
    }
    for (let i = 0; i < count; i++) {
      const item = from[i];
      const digit = ((((item >> 32) as u32) - least) >> shift) & mask;
      const at = buckets[digit];
      buckets[digit] = at + 1;
      to[at] = item;
    }
    const filled = to;
    to = from;
    from = filled;
  }
  return from;
}

/** Adds each item's mean rank within its stratum to its group's first sum, and u³ − u of each tie to `ties`. */
function addRanks(
  sorted: Longs,
  count: i32,
  stratumOf: Ints,
  seen: Ints,
  tied: Ints,
  sums: Doubles,
  ties: Doubles,
): void {
  for (let start = 0, end = 0; start < count; start = end) {
    const value = sorted[start] >> 32;
    for (end++; end < count && sorted[end] >> 32 === value; ) end++;
    if (end === start + 1) {
      const group = sorted[start] as i32;
      const rank = seen[stratumOf[group]] + 1;
      seen[stratumOf[group]] = rank;
      sums[4 * group] += rank as f64;
      continue;
    }
    for (let i = start; i < end; i++) tied[stratumOf[sorted[i] as i32]]++;
    for (let i = start; i < end; i++) {
      const group = sorted[i] as i32;
      sums[4 * group] += (seen[stratumOf[group]] as f64) + 0.5 * ((tied[stratumOf[group]] + 1) as f64);
    }
    for (let i = start; i < end; i++) {
      const stratum = stratumOf[sorted[i] as i32];
      const size = tied[stratum] as f64;
      ties[stratum] += size * size * size - size;
      seen[stratum] += tied[stratum];
      tied[stratum] = 0;
    }
  }
}

/**
 * For one gene, four sums for each group over its non-zero cells (their ranks among the stratum's non-zero cells,
 * their log values, exp of these, and 1), then the tie term of each stratum: `sumsStride` numbers in all.
 * `chunks` holds the addresses of each block's offsets, log values and groups.
 * A thread needs 2 · `capacity` of `longs`, and `intsStride` ≥ 4096 + 2 · strata of `ints`.
 */
export function sumRanks(
  task: i32,
  firstSlot: i32,
  chunks: Ints,
  chunkCount: i32,
  stratumOf: Ints,
  groups: i32,
  strata: i32,
  capacity: i32,
  longs: Longs,
  intsStride: i32,
  ints: Ints,
  sumsStride: i32,
  allSums: Doubles,
): void {
  const slot = firstSlot + task;
  const sums = allSums.from(task * sumsStride);
  const items = longs.from(thread * 2 * capacity);
  let count = 0;
  let least = u32.MAX_VALUE;
  let most: u32 = 0;
  for (let chunk = 0; chunk < chunkCount; chunk++) {
    const offsets = changetype<Ints>(chunks[3 * chunk]);
    const logs = changetype<Floats>(chunks[3 * chunk + 1]);
    const packedGroups = chunks[3 * chunk + 2] as usize;
    const end = offsets[slot + 1];
    for (let entry = offsets[slot]; entry < end; entry++) {
      const group = load<u16>(packedGroups + ((entry as usize) << 1)) as i32;
      const log = logs[entry];
      const bits = reinterpret<u32>(log);
      least = min(least, bits);
      most = max(most, bits);
      items[count++] = ((bits as u64) << 32) | (group as u64);
      sums[4 * group + 1] += log;
      sums[4 * group + 2] += f32x4.extract_lane(Simd.exp(f32x4.splat(log)), 0);
      sums[4 * group + 3] += 1;
    }
  }
  const seen = ints.from(thread * intsStride);
  seen.clear(2 * strata);
  const sorted = sortByValue(items, items.from(capacity), count, least, most, seen.from(2 * strata));
  addRanks(sorted, count, stratumOf, seen, seen.from(strata), sums, sums.from(4 * groups));
}
