import { Ints } from "../../compute/wasm/kernel.as";

function sumOfLanes(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

export function adler32(bytes: usize, size: i32): u32 {
  const early = i16x8(16, 15, 14, 13, 12, 11, 10, 9);
  const late = i16x8(8, 7, 6, 5, 4, 3, 2, 1);
  let low: u64 = 1;
  let high: u64 = 0;
  let at = 0;
  while (at + 16 <= size) {
    // So few vectors cannot overflow a lane.
    const vectors = min((size - at) >> 4, 1024);
    let sums = i32x4.splat(0);
    let earlierSums = sums;
    let weighted = sums;
    for (const end = at + 16 * vectors; at < end; at += 16) {
      const first = v128.load8x8_u(bytes + at);
      const second = v128.load8x8_u(bytes + at, 8);
      earlierSums = i32x4.add(earlierSums, sums);
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(i16x8.add(first, second)));
      weighted = i32x4.add(
        weighted,
        i32x4.add(i32x4.dot_i16x8_s(first, early), i32x4.dot_i16x8_s(second, late)),
      );
    }
    high = (high + 16 * (low * vectors + sumOfLanes(earlierSums)) + sumOfLanes(weighted)) % 65521;
    low = (low + sumOfLanes(sums)) % 65521;
  }
  for (; at < size; at++) {
    low += load<u8>(bytes + at);
    high += low;
  }
  return (((high % 65521) << 16) | (low % 65521)) as u32;
}

/** x^300 + x^155 + x^117 + x^89 + 1 is a multiple of CRC-32's polynomial, and so is its 128th power. */
const FOLD_VECTORS = 300;
const RING_VECTORS = 512;

function ringAt(ring: usize, index: i32): usize {
  return ring + (((index & (RING_VECTORS - 1)) << 4) as usize);
}

/** What the folded vectors before `index` add to it. */
function foldedInto(ring: usize, index: i32): v128 {
  return v128.xor(
    v128.xor(
      v128.load(inline.always(ringAt(ring, index - 145))),
      v128.load(inline.always(ringAt(ring, index - 183))),
    ),
    v128.xor(
      v128.load(inline.always(ringAt(ring, index - 211))),
      v128.load(inline.always(ringAt(ring, index - 300))),
    ),
  );
}

function crcOfBytes(crc: u32, bytes: usize, size: i32, table: Ints): u32 {
  for (let at = 0; at < size; at++) crc = (crc >>> 8) ^ table[(crc ^ load<u8>(bytes + at)) & 255];
  return crc;
}

/**
 * Carries a CRC-32 on over more bytes. Subtracting multiples of the polynomial clears all but the last few thousand
 * of them, sixteen at a time, and only those go through a table.
 * @param scratch - Room for 2,560 words.
 */
export function crc32(before: u32, bytes: usize, size: i32, scratch: Ints): u32 {
  for (let byte = 0; byte < 256; byte++) {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (-(remainder & 1) & 0xedb88320);
    scratch[byte] = remainder;
  }
  const vectors = size >> 4;
  if (vectors <= FOLD_VECTORS) return ~crcOfBytes(~before, bytes, size, scratch);
  const remaining = scratch.address(256);
  const ring = scratch.address(512);
  memory.fill(ring, 0, 16 * RING_VECTORS);
  v128.store(ring, v128.xor(v128.load(bytes), i32x4(~before, 0, 0, 0)));
  let index = 1;
  for (; index < vectors - FOLD_VECTORS; index++) {
    const folded = v128.xor(v128.load(bytes + 16 * index), inline.always(foldedInto(ring, index)));
    v128.store(inline.always(ringAt(ring, index)), folded);
  }
  let crc: u32 = 0;
  for (; index < vectors; index++) {
    v128.store(remaining, v128.xor(v128.load(bytes + 16 * index), foldedInto(ring, index)));
    v128.store(ringAt(ring, index), i32x4.splat(0));
    crc = crcOfBytes(crc, remaining, 16, scratch);
  }
  return ~crcOfBytes(crc, bytes + 16 * vectors, size & 15, scratch);
}
