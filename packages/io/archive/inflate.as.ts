// Pages of gzip files (RFC 1952) and of bare deflate streams.
import { Ints, thread } from "../../compute/wasm/kernel.as";
import { crc32 } from "./checksums.as";
import { inflate } from "./deflate.as";
import {
  AT_BLOCK,
  AT_END,
  BAD_CHECKSUM,
  BAD_HEADER,
  BAD_SIZE,
  CHECKSUM,
  HISTORY,
  LONGEST_MATCH,
  MEMBER_BYTES,
  OUTSIDE,
  PHASE,
  POSITION,
  TABLE_WORDS,
  WRITTEN,
} from "./deflate-state";

const HAS_CHECKSUM = 2;
const HAS_EXTRA = 4;
const HAS_NAME = 8;
const HAS_COMMENT = 16;

function afterText(input: usize, at: i32, size: i32): i32 {
  while (at < size && load<u8>(input + at) !== 0) at++;
  return at + 1;
}

/** Steps over the zeros with which archivers pad, and over a header. False if the input ends first. */
function beginMember(state: Ints, input: usize, size: i32): bool {
  let at = state[POSITION] >> 3;
  while (at < size && load<u8>(input + at) === 0) at++;
  state[POSITION] = 8 * at;
  if (at + 4 > size) return false;
  if ((load<u32>(input + at) & 0xe0ffffff) !== 0x088b1f) {
    state[PHASE] = BAD_HEADER;
    return false;
  }
  const flags = load<u8>(input + at, 3);
  at += 10;
  if ((flags & HAS_EXTRA) !== 0) at += 2 + (load<u16>(input + at) as i32);
  if ((flags & HAS_NAME) !== 0) at = afterText(input, at, size);
  if ((flags & HAS_COMMENT) !== 0) at = afterText(input, at, size);
  if ((flags & HAS_CHECKSUM) !== 0) at += 2;
  if (at > size) return false;
  state[PHASE] = AT_BLOCK;
  state[POSITION] = 8 * at;
  state[HISTORY] = 0;
  state[CHECKSUM] = 0;
  state[MEMBER_BYTES] = 0;
  return true;
}

/** False if the input ends first. */
function endMember(state: Ints, input: usize, size: i32, checks: bool): bool {
  const at = (state[POSITION] + 7) >> 3;
  if (at + 8 > size) return false;
  state[PHASE] = OUTSIDE;
  state[POSITION] = 8 * (at + 8);
  if (checks && load<i32>(input + at) !== state[CHECKSUM]) state[PHASE] = BAD_CHECKSUM;
  else if (checks && load<i32>(input + at, 4) !== state[MEMBER_BYTES]) state[PHASE] = BAD_SIZE;
  return true;
}

/**
 * Inflates one page for each task.
 * @param jobs - For each: the address of its state, the address and size of its input, the address of its output,
 *   and the size at which to stop. The output has room for one more match.
 */
export function inflatePages(task: i32, jobs: Ints, isGzip: bool, checks: bool, tables: Ints): void {
  const job = jobs.from(5 * task);
  const state = changetype<Ints>(job[0]);
  const input = job[1] as usize;
  const size = job[2];
  const output = job[3] as usize;
  const stop = job[4];
  const own = tables.from(thread * TABLE_WORDS);
  do {
    if (state[PHASE] === OUTSIDE && !beginMember(state, input, size)) return;
    const before = state[WRITTEN];
    inflate(state, input, 8 * size, output, stop, stop + LONGEST_MATCH, own);
    const gained = state[WRITTEN] - before;
    if (checks) state[CHECKSUM] = crc32(state[CHECKSUM], output + before, gained, own);
    state[MEMBER_BYTES] += gained;
  } while (isGzip && state[PHASE] === AT_END && endMember(state, input, size, checks));
}
