// The lines of a MatrixMarket file that need no second look. A piece with any other line is left to `parse.ts`.
// biome-ignore-all lint/correctness/noPrecisionLoss: in a kernel, these literals are 64-bit integers.
import { Bytes, Floats, Ints } from "../../compute/wasm/kernel.as";

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const LOWER_E = 101;
const MOST_DIGITS = 19;
const MOST_POWER = 30;
/** A double this near the middle between two floats may round the other way than the exact number does. */
const DOUBT = 64;

function isGap(byte: u32): bool {
  return byte === SPACE || byte === TAB;
}

/** A bit for each of the next 16 bytes that is no digit, and all bits beyond them. */
function nonDigitsAt(at: usize): i32 {
  return ~i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(at), i8x16.splat(ZERO as i8)), i8x16.splat(9)));
}

function areFewDigits(count: i32): bool {
  return ((count - 1) as u32) < 8;
}

/** The number that one to eight digits spell. */
function valueOfDigits(at: usize, count: i32): i32 {
  let digits = (load<u64>(at) << ((64 - 8 * count) as u64)) & 0x0f0f0f0f0f0f0f0f;
  digits = ((digits * 2561) >> 8) & 0x00ff00ff00ff00ff;
  digits = ((digits * 6553601) >> 16) & 0x0000ffff0000ffff;
  return ((digits * 42949672960001) >> 32) as i32;
}

/** Reads a number such as -1.5e+00 into `value`. Returns the address after it, or 0. */
function readDecimal(at: usize, value: Floats): usize {
  const isNegative = load<u8>(at) === MINUS;
  if (isNegative) at++;
  let digits: u64 = 0;
  let count = 0;
  let point = -1;
  for (; ; at++) {
    const digit = (load<u8>(at) as u32) - ZERO;
    if (digit <= 9) {
      digits = digits * 10 + digit;
      count++;
    } else if (load<u8>(at) === POINT && point < 0) point = count;
    else break;
    if (digits >= 1000000000000000000 && (load<u8>(at, 1) as u32) - ZERO <= 9) return 0;
  }
  if (count === 0 || count > MOST_DIGITS + MOST_POWER) return 0;
  let power = point < 0 ? 0 : point - count;
  if ((load<u8>(at) | 32) === LOWER_E) {
    const sign = load<u8>(++at);
    if (sign === PLUS || sign === MINUS) at++;
    const length = ctz(nonDigitsAt(at));
    if (!areFewDigits(length)) return 0;
    power += (sign === MINUS ? -1 : 1) * valueOfDigits(at, length);
    at += length;
  }
  if (abs(power) > MOST_POWER) return 0;
  let scale: f64 = 1;
  for (let left = abs(power), factor: f64 = 10; left > 0; left >>= 1, factor *= factor)
    if ((left & 1) !== 0) scale *= factor;
  const number = power < 0 ? (digits as f64) / scale : (digits as f64) * scale;
  if (abs(((reinterpret<u64>(number) as i32) & 0x1fffffff) - 0x10000000) <= DOUBT) return 0;
  value[0] = (isNegative ? -number : number) as f32;
  return at;
}

/** Returns the number of lines, or −1. */
function readLines(
  at: usize,
  end: usize,
  height: i32,
  width: i32,
  rows: Ints,
  columns: Ints,
  values: Floats,
): i32 {
  let count = 0;
  for (; at < end; count++) {
    let others = inline.always(nonDigitsAt(at));
    const rowEnd = ctz(others);
    others &= others - 1;
    const columnEnd = ctz(others);
    const lineEnd = ctz(others & (others - 1));
    const columnDigits = columnEnd - rowEnd - 1;
    const digits = lineEnd - columnEnd - 1;
    if (!inline.always(areFewDigits(rowEnd)) || !inline.always(isGap(load<u8>(at + rowEnd)))) return -1;
    if (!inline.always(areFewDigits(columnDigits)) || !inline.always(isGap(load<u8>(at + columnEnd))))
      return -1;
    const row = inline.always(valueOfDigits(at, rowEnd)) - 1;
    const column = inline.always(valueOfDigits(at + rowEnd + 1, columnDigits)) - 1;
    if ((row as u32) >= (height as u32) || (column as u32) >= (width as u32)) return -1;

    if (inline.always(areFewDigits(digits)) && load<u8>(at + lineEnd) === LF) {
      values[count] = inline.always(valueOfDigits(at + columnEnd + 1, digits)) as f32;
      at += lineEnd;
    } else {
      at = readDecimal(at + columnEnd + 1, values.from(count));
      if (at === 0) return -1;
      while (isGap(load<u8>(at)) || load<u8>(at) === CR) at++;
      if (load<u8>(at) !== LF) return -1;
    }
    at++;
    rows[count] = row;
    columns[count] = column;
  }
  return count;
}

/** Returns how many entries are left. */
function dropZeros(count: i32, rows: Ints, columns: Ints, values: Floats): i32 {
  let kept = 0;
  while (kept + 4 <= count && i32x4.all_true(f32x4.ne(values.vector(kept), f32x4.splat(0)))) kept += 4;
  for (let at = kept; at < count; at++) {
    rows[kept] = rows[at];
    columns[kept] = columns[at];
    values[kept] = values[at];
    if (values[at] !== 0) kept++;
  }
  return kept;
}

function ascends(indices: Ints, count: i32): bool {
  let at = 1;
  while (
    at + 4 <= count &&
    !v128.any_true(i32x4.lt_s(v128.load(indices.address(at)), v128.load(indices.address(at - 1))))
  )
    at += 4;
  for (; at < count; at++) if (indices[at] < indices[at - 1]) return false;
  return true;
}

/**
 * Reads the lines from `bounds[task]` to the next bound, and puts their entries from `firsts[task]` on.
 * @param summaries - For each task: its lines or −1, its entries that are not 0, and whether their rows and whether
 *   their columns ascend.
 */
export function readEntries(
  task: i32,
  text: Bytes,
  bounds: Ints,
  firsts: Ints,
  height: i32,
  width: i32,
  allRows: Ints,
  allColumns: Ints,
  allValues: Floats,
  summaries: Ints,
): void {
  const rows = allRows.from(firsts[task]);
  const columns = allColumns.from(firsts[task]);
  const values = allValues.from(firsts[task]);
  const start = changetype<usize>(text.from(bounds[task]));
  const end = changetype<usize>(text.from(bounds[task + 1]));
  const summary = summaries.from(4 * task);
  summary[0] = readLines(start, end, height, width, rows, columns, values);
  summary[1] = dropZeros(summary[0], rows, columns, values);
  summary[2] = ascends(rows, summary[1]) ? 1 : 0;
  summary[3] = ascends(columns, summary[1]) ? 1 : 0;
}
