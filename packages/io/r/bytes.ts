import { formatCount } from "#compute/errors.ts";
import { viewOf } from "../archive/pages.ts";
import { cutOff, damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import type { Source } from "../source.ts";

const WINDOW_BYTES = 1 << 16;

/** Reads the primitives of a serialised R object in order. */
export class RBytes {
  private window: Uint8Array = new Uint8Array(0);
  private view = viewOf(this.window);
  private windowStart = 0;

  constructor(
    readonly source: Source,
    private offset: number,
    private readonly littleEndian: boolean,
  ) {}

  get atEnd(): boolean {
    return this.offset === this.source.size;
  }

  fault(detail: string): Error {
    return damaged(this.source.path, `${detail}, near byte ${formatCount(this.offset)} of its R data`);
  }

  /** Refuses a claim of more bytes than are left. */
  expect(bytes: number): void {
    const left = this.source.size - this.offset;
    if (bytes <= left) return;
    throw cutOff(this.source.path, `its R data ends ${formatCount(bytes - left)} bytes or more too early`);
  }

  skip(bytes: number): void {
    this.expect(bytes);
    this.offset += bytes;
  }

  integer(): number {
    const at = this.advance(4);
    return this.view.getInt32(at, this.littleEndian);
  }

  take(bytes: number): Uint8Array {
    if (bytes < 0) throw this.fault("a text has a negative length");
    this.expect(bytes);
    checkLimit(this.source.path, "textBytes", bytes);
    const at = this.advance(bytes);
    return this.window.subarray(at, at + bytes);
  }

  /** A vector's length, checked against the least that each element takes in the file. */
  length(bytesEach: number): number {
    let length = this.integer();
    if (length === -1) length = (this.integer() >>> 0) * 2 ** 32 + (this.integer() >>> 0);
    if (length < 0) throw this.fault("a vector has a negative length");
    this.expect(length * bytesEach);
    return length;
  }

  /** Skips a vector of numbers and returns a way to read parts of it later. */
  deferNumbers(length: number, bytesEach: 4 | 8): (start: number, end: number) => Int32Array | Float64Array {
    const { source, offset, littleEndian } = this;
    this.skip(length * bytesEach);
    return (start, end) => {
      const count = Math.max(0, Math.min(end, length) - start);
      const view = viewOf(source.read(offset + start * bytesEach, count * bytesEach));
      if (bytesEach === 4) {
        const integers = new Int32Array(count);
        for (let i = 0; i < count; i++) integers[i] = view.getInt32(4 * i, littleEndian);
        return integers;
      }
      const doubles = new Float64Array(count);
      for (let i = 0; i < count; i++) doubles[i] = view.getFloat64(8 * i, littleEndian);
      return doubles;
    };
  }

  /** Steps over some bytes, and returns where they lie in the window. */
  private advance(bytes: number): number {
    if (this.offset + bytes > this.windowStart + this.window.length) {
      this.expect(bytes);
      this.window = this.source.read(this.offset, Math.max(bytes, WINDOW_BYTES));
      this.view = viewOf(this.window);
      this.windowStart = this.offset;
    }
    this.offset += bytes;
    return this.offset - bytes - this.windowStart;
  }
}
