// Deflate (RFC 1951), for kernels. It can stop between any two symbols, and go on from a copy of its state.
// It writes only within its output, and reads at most 16 bytes past its input, which the heap leaves room for.
import { Bytes, Ints } from "../../compute/wasm/kernel.as";
import {
  AT_BLOCK,
  AT_END,
  BAD_BLOCK,
  BAD_CODES,
  BAD_DISTANCE,
  BAD_SYMBOL,
  DISTANCE_COUNT,
  HISTORY,
  IN_CODED,
  IN_STORED,
  IS_LAST,
  LENGTHS,
  LETTER_COUNT,
  LONGEST_MATCH,
  PHASE,
  POSITION,
  STORED_LEFT,
  WINDOW_BYTES,
  WRITTEN,
} from "./deflate-state";

// A Huffman code is the number of its words of each length, its entries in the order of their words, and a table
// of entries by the next bits. An entry is value << 16 | kind | length << 8 | length with extra bits; 0 is none.
const LONGEST = 15;
const SORTED = 16;
const TABLE = SORTED + 288;
const TABLE_BITS = 11;
const CODE_WORDS = TABLE + (1 << TABLE_BITS);
const LITERAL = 1 << 12;
const MATCH = 1 << 13;
const END = 1 << 14;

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
    return ((symbol < 2 ? symbol + 1 : ((2 + (symbol & 1)) << extra) + 1) << 16) | MATCH | extra;
  }
  if (symbol <= 256) return symbol === 256 ? END : (symbol << 16) | LITERAL;
  if (symbol >= 285) return symbol === 285 ? (LONGEST_MATCH << 16) | MATCH : 0;
  const rank = symbol - 257;
  const extra = max(0, (rank >> 2) - 1);
  return ((rank < 4 ? rank + 3 : ((4 + (rank & 3)) << extra) + 3) << 16) | MATCH | extra;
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
      const entry = entryOf(alphabet, symbol) + ((length << 8) | length);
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

function shortEntry(code: Ints, bits: u64): i32 {
  return load<i32>(code.address((bits as i32) & ((1 << TABLE_BITS) - 1)), 4 * TABLE);
}

function nextEntry(code: Ints, bits: u64): i32 {
  const entry = shortEntry(code, bits);
  return entry !== 0 ? entry : longEntry(code, bits);
}

/** The length or distance of an entry, with the extra bits that follow its word. */
function amountOf(entry: i32, bits: u64): i32 {
  return (entry >>> 16) + (inline.always(lowBits(bits, entry)) >>> ((entry >> 8) & 15));
}

function setFixedLengths(state: Ints): void {
  const lengths = changetype<Bytes>(state.from(LENGTHS));
  for (let symbol = 0; symbol < 320; symbol++)
    lengths[symbol] = symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : symbol < 288 ? 8 : 5;
  state[LETTER_COUNT] = 288;
  state[DISTANCE_COUNT] = 32;
}

/** The symbols of the code lengths' own code come as 16, 17, 18, 0, 8, 7, 9, 6 and so on outwards. */
function symbolInPlace(place: i32): i32 {
  if (place < 4) return place < 3 ? FIRST_REPEAT + place : 0;
  return (place & 1) === 0 ? 6 + (place >> 1) : 9 - (place >> 1);
}

/** Reads the word lengths of a block's two codes. Returns the position after them, one beyond `limit`, or −1. */
function readLengths(state: Ints, input: usize, position: i32, limit: i32, code: Ints): i32 {
  const lengths = changetype<Bytes>(state.from(LENGTHS));
  const header = bitsAt(input, position);
  state[LETTER_COUNT] = 257 + lowBits(header, 5);
  state[DISTANCE_COUNT] = 1 + lowBits(header >> 5, 5);
  const total = state[LETTER_COUNT] + state[DISTANCE_COUNT];
  const given = 4 + lowBits(header >> 10, 4);
  position += 14;
  if (position + 3 * given > limit) return limit + 1;
  memory.fill(changetype<usize>(lengths), 0, 19);
  for (let place = 0; place < given; place++, position += 3)
    lengths[symbolInPlace(place)] = lowBits(bitsAt(input, position), 3) as u8;
  if (!buildCode(code, CODE_LENGTHS, lengths, 19)) return -1;

  for (let done = 0; done < total; ) {
    const bits = bitsAt(input, position);
    const entry = nextEntry(code, bits);
    const symbol = entry >>> 16;
    const extra = symbol < FIRST_REPEAT ? 0 : symbol === 18 ? 7 : symbol - 14;
    const repeats =
      (symbol < FIRST_REPEAT ? 1 : symbol === 18 ? 11 : 3) + lowBits(bits >> (entry & 15), extra);
    position += (entry & 15) + extra;
    if (position > limit) break;
    if (entry === 0 || done + repeats > total || (symbol === 16 && done === 0)) return -1;
    const length = symbol < FIRST_REPEAT ? (symbol as u8) : symbol === 16 ? lengths[done - 1] : 0;
    for (const end = done + repeats; done < end; done++) lengths[done] = length;
  }
  return position;
}

/** Enters the next block. False if its header goes beyond `limit`. */
function beginBlock(state: Ints, input: usize, limit: i32, tables: Ints): bool {
  const bits = lowBits(bitsAt(input, state[POSITION]), 3);
  let position = state[POSITION] + 3;
  let phase = IN_CODED;
  if (bits >> 1 === 0) {
    const start = (position + 7) >> 3;
    state[STORED_LEFT] = load<u16>(input + start);
    phase = (state[STORED_LEFT] ^ load<u16>(input + start, 2)) === 0xffff ? IN_STORED : BAD_BLOCK;
    position = 8 * (start + 4);
  } else if (bits >> 1 === 1) setFixedLengths(state);
  else if (bits >> 1 === 2) position = readLengths(state, input, position, limit, tables);
  else phase = BAD_BLOCK;
  if (position > limit) return false;
  state[PHASE] = position < 0 ? BAD_CODES : phase;
  state[POSITION] = max(0, position);
  state[IS_LAST] = bits & 1;
  return true;
}

/** Repeats `length` bytes from `distance` back, and may spoil the 15 after them. */
function copyMatch(to: usize, distance: i32, length: i32): void {
  const end = to + length;
  v128.store(to, v128.load(to - distance));
  if (length <= min(distance, 16)) return;
  for (; distance < 16 && to < end; distance <<= 1) {
    v128.store(to, v128.load(to - distance));
    to += distance;
  }
  for (; to < end; to += 16) v128.store(to, v128.load(to - distance));
}

function advance(state: Ints, position: i32, written: i32): void {
  state[POSITION] = position;
  state[WRITTEN] += written;
  state[HISTORY] = min(WINDOW_BYTES, state[HISTORY] + written);
}

function endBlock(state: Ints): void {
  state[PHASE] = state[IS_LAST] !== 0 ? AT_END : AT_BLOCK;
}

/**
 * Decodes common symbols while there is room for any, with few checks. It stops before every other symbol.
 * The next entry is looked up in the bits that are at hand, so that it need not wait for another load.
 */
function decodeCommon(state: Ints, input: usize, limit: i32, output: usize, stop: i32, letters: Ints): void {
  let position = state[POSITION];
  let to = output + state[WRITTEN];
  const first = to - state[HISTORY];
  const pause = output + stop;
  let entry = inline.always(shortEntry(letters, bitsAt(input, position)));
  while (position <= limit && to < pause) {
    let bits = inline.always(bitsAt(input, position));
    if ((entry & LITERAL) !== 0) {
      store<u8>(to++, entry >>> 16);
      position += entry & 63;
      bits >>= entry;
      entry = inline.always(shortEntry(letters, bits));
      if ((entry & LITERAL) !== 0) {
        store<u8>(to++, entry >>> 16);
        position += entry & 63;
        entry = inline.always(shortEntry(letters, bits >> entry));
      }
      continue;
    }
    const rest = bits >> entry;
    const back = inline.always(shortEntry(letters.from(CODE_WORDS), rest));
    const distance = inline.always(amountOf(back, rest));
    if ((entry & back & MATCH) === 0 || (distance as usize) > to - first) break;
    const length = inline.always(amountOf(entry, bits));
    position += (entry + back) & 63;
    entry = inline.always(shortEntry(letters, rest >> back));
    inline.always(copyMatch(to, distance, length));
    to += length;
  }
  advance(state, position, ((to - output) as i32) - state[WRITTEN]);
}

/** Decodes any one symbol, with every check. */
function decodeSymbol(state: Ints, input: usize, output: usize, size: i32, letters: Ints): void {
  const bits = bitsAt(input, state[POSITION]);
  const entry = nextEntry(letters, bits);
  const to = output + state[WRITTEN];
  const length = (entry & MATCH) !== 0 ? amountOf(entry, bits) : (entry & LITERAL) !== 0 ? 1 : 0;
  const back = (entry & MATCH) !== 0 ? nextEntry(letters.from(CODE_WORDS), bits >> entry) : 0;
  const distance = amountOf(back, bits >> entry);
  let written = 0;
  if ((entry & END) !== 0) endBlock(state);
  else if (length === 0 || length > size - state[WRITTEN]) state[PHASE] = BAD_SYMBOL;
  else if ((entry & LITERAL) !== 0) store<u8>(to + written++, entry >>> 16);
  else if (distance === 0 || distance > state[HISTORY]) state[PHASE] = BAD_DISTANCE;
  else for (; written < length; written++) store<u8>(to + written, load<u8>(to + written - distance));
  advance(state, state[POSITION] + ((entry + back) & 63), written);
}

function goesOn(state: Ints, limit: i32, stop: i32): bool {
  return state[POSITION] <= limit && state[WRITTEN] < stop;
}

function decodeBlock(
  state: Ints,
  input: usize,
  limit: i32,
  output: usize,
  stop: i32,
  size: i32,
  tables: Ints,
): void {
  const lengths = changetype<Bytes>(state.from(LENGTHS));
  const isSound =
    buildCode(tables, LETTERS, lengths, state[LETTER_COUNT]) &&
    buildCode(tables.from(CODE_WORDS), DISTANCES, lengths.from(state[LETTER_COUNT]), state[DISTANCE_COUNT]);
  if (!isSound) state[PHASE] = BAD_CODES;
  // Two literals go at once, which must not carry it past either end.
  const roomy = max(0, min(stop - 1, size - LONGEST_MATCH - 16));
  while (state[PHASE] === IN_CODED && goesOn(state, limit, stop)) {
    decodeCommon(state, input, limit - TABLE_BITS, output, roomy, tables);
    if (goesOn(state, limit, stop)) decodeSymbol(state, input, output, size, tables);
  }
}

/** False if nothing more can be copied. */
function copyStored(state: Ints, input: usize, limit: i32, output: usize, stop: i32): bool {
  const count = min(state[STORED_LEFT], min((limit - state[POSITION]) >> 3, stop - state[WRITTEN]));
  memory.copy(output + state[WRITTEN], input + (state[POSITION] >> 3), count);
  advance(state, state[POSITION] + 8 * count, count);
  state[STORED_LEFT] -= count;
  if (state[STORED_LEFT] === 0) endBlock(state);
  return state[STORED_LEFT] === 0;
}

/**
 * Inflates until the stream ends or fails, the input is used up to bit `limit`, or `stop` bytes are written.
 * @param output - Has room for `size` bytes, and the stream's history lies before it.
 * @param tables - `TABLE_WORDS` of scratch.
 */
export function inflate(
  state: Ints,
  input: usize,
  limit: i32,
  output: usize,
  stop: i32,
  size: i32,
  tables: Ints,
): void {
  for (let advances = true; advances && goesOn(state, limit, stop); ) {
    if (state[PHASE] === AT_BLOCK) advances = beginBlock(state, input, limit, tables);
    else if (state[PHASE] === IN_STORED) advances = copyStored(state, input, limit, output, min(stop, size));
    else if (state[PHASE] === IN_CODED) decodeBlock(state, input, limit, output, stop, size, tables);
    else advances = false;
  }
}
