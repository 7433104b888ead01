import { Bytes, Doubles, Floats, Ints, readFile, thread } from "../../../compute/wasm/kernel.as";
import { shareStart } from "../../../compute/wasm/share.as";
import { adler32 } from "../../archive/checksums.as";
import { inflate } from "../../archive/deflate.as";
import { AT_END, PHASE, POSITION, STATE_WORDS, TABLE_WORDS, WRITTEN } from "../../archive/deflate-state";

/** `pieces` holds three numbers for each task: a position in the file, the address to read to, and a size. */
export function readPiece(task: i32, descriptor: i32, pieces: Doubles, failed: Ints): void {
  const piece = pieces.from(3 * task);
  const size = piece[2] as i32;
  if (readFile(descriptor, piece[0], piece[1] as usize, size) !== size) failed[0] = 1;
}

// `staged` holds the address and the size of each task's bytes.

export function copyPiece(task: i32, staged: Ints, places: Ints, target: Bytes): void {
  memory.copy(changetype<usize>(target.from(places[task])), staged[2 * task] as usize, staged[2 * task + 1]);
}

/** Unpacks a zlib stream (RFC 1950). Returns how many bytes that gave, or −1 unless it is sound and fits in `size`. */
function inflateZlib(input: usize, inputSize: i32, output: usize, size: i32, tables: Ints): i32 {
  const header = bswap<u16>(load<u16>(input));
  if (inputSize < 6 || (header & 0x0f20) !== 0x0800 || header % 31 !== 0) return -1;
  const state = tables.from(TABLE_WORDS - STATE_WORDS);
  const limit = 8 * (inputSize - 4);
  state.clear(STATE_WORDS);
  state[POSITION] = 16;
  inflate(state, input, limit, output, size + 1, size, tables);
  if (state[PHASE] !== AT_END || state[POSITION] > limit) return -1;
  const checksum = bswap<u32>(load<u32>(input + ((state[POSITION] + 7) >> 3)));
  return checksum === adler32(output, state[WRITTEN]) ? state[WRITTEN] : -1;
}

/**
 * Inflates one chunk into its place in `out`. `sizes` gets how many bytes it held, or −1.
 * @param shuffle - The size of the numbers if the chunk holds all their first bytes first, and so on; else 0.
 * @param shuffled - Room for one chunk for each thread.
 */
export function unpackChunk(
  task: i32,
  staged: Ints,
  chunkBytes: i32,
  shuffle: i32,
  tables: Ints,
  shuffled: Bytes,
  out: Bytes,
  sizes: Ints,
): void {
  const chunk = out.from(task * chunkBytes);
  const target = shuffle > 0 ? shuffled.from(thread * chunkBytes) : chunk;
  const input = staged[2 * task] as usize;
  const own = tables.from(thread * TABLE_WORDS);
  sizes[task] = inflateZlib(input, staged[2 * task + 1], changetype<usize>(target), chunkBytes, own);
  for (let byte = 0; byte < shuffle; byte++) {
    const count = chunkBytes / shuffle;
    const plane = target.from(byte * count);
    for (let at = 0; at < count; at++) chunk[at * shuffle + byte] = plane[at];
  }
}

function numberAt(address: usize, float: bool, signed: bool, size: i32): f64 {
  if (size === 8)
    return float ? load<f64>(address) : signed ? (load<i64>(address) as f64) : (load<u64>(address) as f64);
  if (size === 4)
    return float
      ? (load<f32>(address) as f64)
      : signed
        ? (load<i32>(address) as f64)
        : (load<u32>(address) as f64);
  if (size === 2) return signed ? (load<i16>(address) as f64) : (load<u16>(address) as f64);
  return signed ? (load<i8>(address) as f64) : (load<u8>(address) as f64);
}

/** Makes float32 or int32 of a share of the numbers. Sets `failed` if an int32 cannot hold one. */
export function convertNumbers(
  task: i32,
  tasks: i32,
  count: i32,
  bytes: Bytes,
  float: bool,
  signed: bool,
  size: i32,
  isSame: bool,
  asFloats: bool,
  out: Bytes,
  failed: Ints,
): void {
  const start = shareStart(task, tasks, count);
  const end = shareStart(task + 1, tasks, count);
  const floats = changetype<Floats>(out);
  if (isSame) {
    floats.from(start).copyFrom(changetype<Floats>(bytes).from(start), end - start);
    return;
  }
  for (let at = start; at < end; at++) {
    const number = inline.always(numberAt(changetype<usize>(bytes.from(at * size)), float, signed, size));
    if (asFloats) floats[at] = number as f32;
    else {
      const whole = number as i32;
      if ((whole as f64) !== number) failed[0] = 1;
      changetype<Ints>(out)[at] = whole;
    }
  }
}
