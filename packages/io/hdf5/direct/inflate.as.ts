// zlib streams (RFC 1950 and 1951), as a kernel, so that a block's chunks are unpacked on all threads.
// It writes only within its output, and reads at most 16 bytes past its input, which the heap leaves room for.
import { Bytes, Ints } from "../../../compute/wasm/kernel.as";

// A Huffman code is the number of its words of each length, its entries in the order of their words, and a table
// of entries by the next bits. An entry is value << 16 | kind | extra bits << 4 | length; 0 stands for none.
const LONGEST = 15;
const SORTED = 16;
const TABLE = SORTED + 288;
const TABLE_BITS = 11;
const CODE_WORDS = TABLE + (1 << TABLE_BITS);
const LITERAL = 1 << 8;
const MATCH = 1 << 9;
const END = 1 << 10;

const LETTERS = 0;
const DISTANCES = 1;
const CODE_LENGTHS = 2;
/** Among code lengths, symbols from here on stand for runs. */
const FIRST_REPEAT = 16;

/** At least 57 bits, from bit `position` on. */
function bitsAt(input: usize, position: i32): u64 {
  return load<u64>(input + ((position >>> 3) as usize)) >> ((position & 7) as u64);
}

function lowBits(bits: u64, count: i32): i32 {
  return (bits as i32) & ((1 << count) - 1);
}

function entryOf(alphabet: i32, symbol: i32): i32 {
  if (alphabet === CODE_LENGTHS) return (symbol << 16) | LITERAL;
  if (alphabet === DISTANCES) {
    if (symbol >= 30) return 0;
    const extra = max(0, (symbol >> 1) - 1);
    return ((symbol < 2 ? symbol + 1 : ((2 + (symbol & 1)) << extra) + 1) << 16) | MATCH | (extra << 4);
  }
  if (symbol <= 256) return symbol === 256 ? END : (symbol << 16) | LITERAL;
  if (symbol >= 285) return symbol === 285 ? (258 << 16) | MATCH : 0;
  const rank = symbol - 257;
  const extra = max(0, (rank >> 2) - 1);
  return ((rank < 4 ? rank + 3 : ((4 + (rank & 3)) << extra) + 3) << 16) | MATCH | (extra << 4);
}

/** False if there are more words than the lengths allow. */
function buildCode(code: Ints, alphabet: i32, lengths: Bytes, symbols: i32): bool {
  code.clear(CODE_WORDS);
  let sorted = SORTED;
  // Words are sent from their first bit, so they count upwards in reverse.
  let reversed = 0;
  let free = 1;
  for (let length = 1; length <= LONGEST; length++) {
    free <<= 1;
    for (let symbol = 0; symbol < symbols; symbol++) {
      if (lengths[symbol] !== length) continue;
      if (--free < 0) return false;
      const entry = entryOf(alphabet, symbol) | length;
      code[length]++;
      code[sorted++] = entry;
      if (length > TABLE_BITS) continue;
      for (let at = reversed; at < 1 << TABLE_BITS; at += 1 << length) code[TABLE + at] = entry;
      let bit = 1 << (length - 1);
      for (; (reversed & bit) !== 0; bit >>= 1) reversed ^= bit;
      reversed |= bit;
    }
  }
  return true;
}

/** Finds a word that is too long for the table, bit by bit. */
function longEntry(code: Ints, bits: u64): i32 {
  let offset = 0;
  let sorted = SORTED;
  for (let length = 1; length <= LONGEST; length++, bits >>= 1) {
    offset = (offset << 1) | ((bits as i32) & 1);
    if (offset < code[length]) return code[sorted + offset];
    offset -= code[length];
    sorted += code[length];
  }
  return 0;
}

function nextEntry(code: Ints, bits: u64): i32 {
  const entry = code[TABLE + ((bits as i32) & ((1 << TABLE_BITS) - 1))];
  return entry !== 0 ? entry : inline.always(longEntry(code, bits));
}

function buildFixedCodes(letters: Ints, distances: Ints, lengths: Bytes): void {
  for (let symbol = 0; symbol < 288; symbol++)
    lengths[symbol] = symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8;
  buildCode(letters, LETTERS, lengths, 288);
  memory.fill(changetype<usize>(lengths), 5, 32);
  buildCode(distances, DISTANCES, lengths, 32);
}

/** The symbols of the code lengths' own code come as 16, 17, 18, 0, 8, 7, 9, 6 and so on outwards. */
function symbolInPlace(place: i32): i32 {
  if (place < 4) return place < 3 ? FIRST_REPEAT + place : 0;
  return (place & 1) === 0 ? 6 + (place >> 1) : 9 - (place >> 1);
}

/** Reads the two codes of a block. Returns the position after them, or −1. */
function readCodes(
  input: usize,
  position: i32,
  limit: i32,
  letters: Ints,
  distances: Ints,
  lengths: Bytes,
): i32 {
  const header = bitsAt(input, position);
  const letterCount = 257 + lowBits(header, 5);
  const total = letterCount + 1 + lowBits(header >> 5, 5);
  const given = 4 + lowBits(header >> 10, 4);
  position += 14;
  if (position + 3 * given > limit) return -1;
  memory.fill(changetype<usize>(lengths), 0, 19);
  for (let place = 0; place < given; place++, position += 3)
    lengths[symbolInPlace(place)] = lowBits(bitsAt(input, position), 3) as u8;
  if (!buildCode(letters, CODE_LENGTHS, lengths, 19)) return -1;

  for (let done = 0; done < total; ) {
    const bits = bitsAt(input, position);
    const entry = nextEntry(letters, bits);
    const symbol = entry >>> 16;
    const extra = symbol < FIRST_REPEAT ? 0 : symbol === 18 ? 7 : symbol - 14;
    const repeats =
      (symbol < FIRST_REPEAT ? 1 : symbol === 18 ? 11 : 3) + lowBits(bits >> (entry & 15), extra);
    position += (entry & 15) + extra;
    if (entry === 0 || position > limit || done + repeats > total || (symbol === 16 && done === 0)) return -1;
    const length = symbol < FIRST_REPEAT ? (symbol as u8) : symbol === 16 ? lengths[done - 1] : 0;
    memory.fill(changetype<usize>(lengths.from(done)), length, repeats);
    done += repeats;
  }
  const sound =
    buildCode(letters, LETTERS, lengths, letterCount) &&
    buildCode(distances, DISTANCES, lengths.from(letterCount), total - letterCount);
  return sound ? position : -1;
}

/** Repeats `length` bytes from `distance` back. There are `room` bytes from `to` on. */
function copyMatch(to: usize, distance: i32, length: i32, room: i32): void {
  const from = to - distance;
  let at = 0;
  if (length + 8 > room || distance < 4) for (; at < length; at++) store<u8>(to + at, load<u8>(from + at));
  else if (distance < 8) for (; at < length; at += 4) store<u32>(to + at, load<u32>(from + at));
  else for (; at < length; at += 8) store<u64>(to + at, load<u64>(from + at));
}

/** Decodes one block. Returns the bytes written so far << 32 | the position after it, or −1. */
function decodeBlock(
  input: usize,
  position: i32,
  limit: i32,
  output: usize,
  written: i32,
  size: i32,
  letters: Ints,
  distances: Ints,
): i64 {
  while (position <= limit) {
    let bits = inline.always(bitsAt(input, position));
    const entry = inline.always(nextEntry(letters, bits));
    position += entry & 15;
    if ((entry & LITERAL) !== 0) {
      if (written === size) return -1;
      store<u8>(output + written++, entry >>> 16);
      continue;
    }
    if ((entry & MATCH) === 0) return (entry & END) !== 0 ? ((written as i64) << 32) | position : -1;
    bits >>= entry & 15;
    const extra = (entry >> 4) & 15;
    const length = (entry >>> 16) + inline.always(lowBits(bits, extra));
    bits >>= extra;
    const back = inline.always(nextEntry(distances, bits));
    const backExtra = (back >> 4) & 15;
    const distance = (back >>> 16) + inline.always(lowBits(bits >> (back & 15), backExtra));
    position += extra + (back & 15) + backExtra;
    if ((back & MATCH) === 0 || distance > written || length > size - written) return -1;
    inline.always(copyMatch(output + written, distance, length, size - written));
    written += length;
  }
  return -1;
}

function sumOfLanes(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

function adler32(bytes: usize, size: i32): u32 {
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

/**
 * Unpacks into `output`. Returns how many bytes that gave, or −1 unless it is a sound stream of at most `size`.
 * @param tables - Room for two codes and 320 bytes.
 */
export function inflate(input: usize, inputSize: i32, output: usize, size: i32, tables: Ints): i32 {
  const header = bswap<u16>(load<u16>(input));
  if (inputSize < 6 || (header & 0x0f20) !== 0x0800 || header % 31 !== 0) return -1;
  const distances = tables.from(CODE_WORDS);
  const lengths = changetype<Bytes>(tables.from(2 * CODE_WORDS));
  const limit = 8 * (inputSize - 4);
  let position = 16;
  let written = 0;
  for (let isLast = false; !isLast; ) {
    const bits = lowBits(bitsAt(input, position), 3);
    position += 3;
    isLast = (bits & 1) === 1;
    const kind = bits >> 1;
    if (kind === 0) {
      const start = ((position + 7) >> 3) + 4;
      const length: i32 = load<u16>(input + start - 4);
      position = 8 * (start + length);
      if ((length ^ load<u16>(input + start - 2)) !== 0xffff || position > limit || length > size - written)
        return -1;
      memory.copy(output + written, input + start, length);
      written += length;
      continue;
    }
    if (kind === 1) buildFixedCodes(tables, distances, lengths);
    else position = kind === 2 ? readCodes(input, position, limit, tables, distances, lengths) : -1;
    const reached =
      position < 0 ? -1 : decodeBlock(input, position, limit, output, written, size, tables, distances);
    position = reached as i32;
    written = (reached >> 32) as i32;
    if (reached < 0 || position > limit) return -1;
  }
  const checksum = bswap<u32>(load<u32>(input + ((position + 7) >> 3)));
  return checksum === adler32(output, written) ? written : -1;
}
