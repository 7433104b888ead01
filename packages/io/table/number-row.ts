import { viewOf } from "../archive/pages.ts";
import { parseDecimal } from "./decimal.ts";

const CR = 13;
const ZERO = 48;
/** Eight bytes are compared at once, as a float64. */
const WORD = new DataView(new ArrayBuffer(8));
/** Of a float32. */
export const LARGEST_NUMBER = 3.4e38;

/** The numbers of one row of a wide table, without its zeros. It is filled again for each row. */
export class NumberRow {
  /** Positions in `fields`. */
  readonly columns: Int32Array;
  readonly values: Float64Array;
  size = 0;
  /** Whether a point is known to come before decimals. */
  allowPoint = false;

  /** @param fields - Those that hold numbers, ascending. */
  constructor(readonly fields: readonly number[]) {
    this.columns = new Int32Array(fields.length);
    this.values = new Float64Array(fields.length);
  }

  add(column: number, value: number): void {
    if (value === 0) return;
    this.columns[this.size] = column;
    this.values[this.size++] = value;
  }

  /**
   * Reads all fields from consecutive bytes, if each is a plain number. `bytes` ends with a line feed.
   * Returns where it stopped, and leaves a negative `size` if that is not after the last of them.
   */
  scan(bytes: Uint8Array, start: number, separator: number): number {
    const { columns, values, allowPoint } = this;
    const last = columns.length - 1;
    let at = start;
    let size = 0;
    this.size = -1;
    const view = viewOf(bytes);
    for (let at = 0; at < 8; at += 2) WORD.setUint16(at, (ZERO << 8) | separator);
    const fourZeros = WORD.getFloat64(0, true);
    const lastWord = bytes.length - 8;
    for (let column = 0; ; column++, at++) {
      // Most fields of a count table are one digit, and most genes have long runs of 0.
      for (let stop = column; column === stop && column < last; ) {
        for (; column + 4 < last && at <= lastWord && view.getFloat64(at, true) === fourZeros; at += 8)
          column += 4;
        for (stop = Math.min(last, column + 4); column < stop; column++, at += 2) {
          const digit = bytes[at] ^ ZERO;
          if (digit > 9 || bytes[at + 1] !== separator) break;
          columns[size] = column;
          values[size] = digit;
          // Whether it is 0 cannot be foreseen, so no branch asks.
          size += -digit >>> 31;
        }
      }
      const first = at;
      while (bytes[at] > CR && bytes[at] !== separator) at++;
      const value = parseDecimal(bytes, first, at, allowPoint);
      if (!(Math.abs(value) <= LARGEST_NUMBER) || (bytes[at] === separator) === (column === last)) return at;
      columns[size] = column;
      values[size] = value;
      if (value !== 0) size++;
      if (column === last) break;
    }
    this.size = size;
    return at;
  }
}
