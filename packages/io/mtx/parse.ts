// MatrixMarket text. Files reach billions of lines, so numbers are taken straight from the bytes.
import { formatCount, InputError } from "#compute/errors.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { Cpu } from "#compute/wasm/cpu.ts";
import { cutOff, damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { fileNameOf } from "../sample.ts";
import type { Source } from "../source.ts";
import { lentTextOf, textChunksOf } from "../table/encoding.ts";
import { readEntries } from "./entries.gen.ts";

const [TAB, LF, CR, SPACE, PERCENT, POINT, ZERO] = [9, 10, 13, 32, 37, 46, 48];
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const NOT_FINITE = /^[-+]?(na|nan|inf|infinity)$/i;
const LONGEST_FIELD = 400;
const PIECE_BYTES = 1 << 17;
const SHORTEST_LINE = "1 1 1\n".length;
const decoder = new TextDecoder();

export interface MtxHeader {
  readonly rows: number;
  readonly cols: number;
  readonly entries: number;
  /** Numbers on each line: a value alone (dense, column by column), a position alone, or both. */
  readonly fields: 1 | 2 | 3;
  readonly symmetric: boolean;
  readonly lines: number;
}

function joinBytes(first: ArrayLike<number>, second: ArrayLike<number>): Uint8Array {
  const bytes = new Uint8Array(first.length + second.length);
  bytes.set(first);
  bytes.set(second, first.length);
  return bytes;
}

/** Makes whole lines of the pieces of a text. */
class LineJoiner {
  #rest: Uint8Array = new Uint8Array();

  constructor(private readonly path: string) {}

  /** The line that the piece completes, and those that lie within it. */
  linesOf(piece: Uint8Array): Uint8Array[] {
    const [start, end] = [piece.indexOf(LF) + 1, piece.lastIndexOf(LF) + 1];
    const lines =
      end > 0 ? [joinBytes(this.#rest, piece.subarray(0, start)), piece.subarray(start, end)] : [];
    this.#rest = joinBytes(end > 0 ? [] : this.#rest, piece.subarray(end));
    if (this.#rest.length > 2 ** 24) throw damaged(this.path, "it has a line of over 16 MB");
    return lines;
  }

  /** The last line, if it lacks a line feed, with one. */
  get openEnd(): Uint8Array | undefined {
    return this.#rest.length > 0 ? joinBytes(this.#rest, [LF]) : undefined;
  }
}

function* textLines(source: Source): Generator<string> {
  const joiner = new LineJoiner(source.path);
  for (const [piece] of textChunksOf(source)) {
    for (const bytes of joiner.linesOf(piece)) {
      for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
        end = bytes.indexOf(LF, start);
        yield decoder.decode(bytes.subarray(start, end)).trim();
      }
    }
  }
  if (joiner.openEnd) yield decoder.decode(joiner.openEnd).trim();
}

const BANNER =
  /^%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(integer|real|double|float|pattern|unsigned-integer)\s+(general|symmetric)$/i;

export function readMtxHeader(source: Source): MtxHeader {
  const { path } = source;
  let banner: string[] | undefined;
  let lines = 0;
  for (const line of textLines(source)) {
    lines++;
    if (line === "" || (banner && line.startsWith("%"))) continue;
    if (!banner) {
      banner = BANNER.exec(line.toLowerCase()) ?? undefined;
      if (banner && !(banner[1] === "array" && (banner[2] === "pattern" || banner[3] === "symmetric")))
        continue;
      throw new InputError({
        code: "unsupported-mtx",
        message: `${path} is not a kind of MatrixMarket file that holds counts: it begins "${line.slice(0, 80)}".`,
        hint: 'Export the matrix again, as "coordinate integer general" or "coordinate real general".',
      });
    }
    const isDense = banner[1] === "array";
    const sizes = line.split(/\s+/).map((field) => (NUMBER.test(field) ? Number(field) : -1));
    if (sizes.length !== (isDense ? 2 : 3) || !sizes.every((size) => Number.isInteger(size) && size >= 0)) {
      throw damaged(
        path,
        `line ${lines} should give the size of the matrix, but reads "${line.slice(0, 60)}"`,
      );
    }
    const [rows, cols, entries = rows * cols] = sizes;
    const fields = isDense ? 1 : banner[2] === "pattern" ? 2 : 3;
    if (entries * fields * 2 > source.size) {
      throw cutOff(
        path,
        `its header claims ${formatCount(entries)} entries, which cannot fit in ${formatCount(source.size)} bytes`,
      );
    }
    if (!isDense) checkLimit(path, "nonZeros", entries);
    const symmetric = banner[3] === "symmetric";
    if (symmetric && rows !== cols) throw damaged(path, "it claims to be symmetric, but is not square");
    return { rows, cols, entries, fields, symmetric, lines };
  }
  throw cutOff(path, "it ends before the size of the matrix");
}

/** Consecutive entries, of which none is 0. */
export interface Entries {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float32Array;
  readonly ascend: Readonly<Record<"rows" | "columns", boolean>>;
}

/** Receives entries, with indices from 0. */
export interface EntrySink {
  add(row: number, column: number, value: number): void;
  /** The arrays are only lent. */
  addAll(entries: Entries): void;
}

class EntryScanner {
  line = 0;
  entries = 0;
  readonly #numbers = new Float64Array(3);

  constructor(
    private readonly file: string,
    private readonly header: MtxHeader,
    private readonly sink: EntrySink,
  ) {}

  /** Whole lines. Kernels read the pieces that hold nothing but sound entries, on all threads. */
  scan(bytes: Uint8Array): void {
    const { header } = this;
    if (header.fields !== 3 || header.symmetric) return void this.#scanLines(bytes);
    const bounds = [0];
    for (let at = 0; at < bytes.length; bounds.push(at))
      at = bytes.indexOf(LF, at + PIECE_BYTES) + 1 || bytes.length;
    const pieces = bounds.length - 1;
    const firsts = bounds.map((at, piece) => Math.floor(at / SHORTEST_LINE) + piece);
    using scope = Cpu.any().scope();
    const [rows, columns] = [scope.scratchInts(firsts[pieces]), scope.scratchInts(firsts[pieces])];
    const [values, summaries] = [scope.scratch(firsts[pieces]), scope.ints(4 * pieces)];
    const places = [scope.inputBytes(bytes), scope.ints(bounds), scope.ints(firsts)] as const;
    scope.cpu.run(readEntries, pieces, ...places, header.rows, header.cols, rows, columns, values, summaries);
    for (let piece = 0; piece < pieces; piece++) {
      const [lines, kept, rowsAscend, columnsAscend] = summaries.subarray(4 * piece);
      if (lines < 0 || this.line < header.lines || this.entries + lines > header.entries) {
        this.#scanLines(bytes.subarray(bounds[piece], bounds[piece + 1]));
        continue;
      }
      const own = [firsts[piece], firsts[piece] + kept];
      this.sink.addAll({
        rows: rows.subarray(...own),
        columns: columns.subarray(...own),
        values: values.subarray(...own),
        ascend: { rows: rowsAscend === 1, columns: columnsAscend === 1 },
      });
      this.line += lines;
      this.entries += lines;
    }
  }

  /** `bytes` ends with a line feed, which stops every inner loop. */
  #scanLines(bytes: Uint8Array): void {
    const numbers = this.#numbers;
    for (let at = 0; at < bytes.length; at++) {
      if (++this.line <= this.header.lines || bytes[at] === PERCENT) {
        at = bytes.indexOf(LF, at);
        continue;
      }
      let count = 0;
      let byte = bytes[at];
      for (;;) {
        while (byte === SPACE || byte === TAB || byte === CR) byte = bytes[++at];
        if (byte === LF) break;
        const start = at;
        let value = 0;
        for (; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at]) value = value * 10 + (byte - ZERO);
        if (byte === POINT && at > start) {
          const point = at;
          for (byte = bytes[++at]; byte >= ZERO && byte <= ZERO + 9; byte = bytes[++at])
            value = value * 10 + (byte - ZERO);
          value /= POWERS_OF_TEN[Math.min(EXACT_DIGITS, at - point - 1)];
        }
        if (byte > SPACE || at === start || at - start > EXACT_DIGITS) {
          while (byte !== SPACE && byte !== TAB && byte !== CR && byte !== LF) byte = bytes[++at];
          value = this.#unusualNumber(bytes.subarray(start, Math.min(at, start + LONGEST_FIELD + 1)));
        }
        if (count < 3) numbers[count] = value;
        count++;
      }
      if (count > 0) this.#accept(count);
    }
  }

  #unusualNumber(field: Uint8Array): number {
    let text = "";
    for (let i = 0; i < field.length; i++) text += String.fromCharCode(field[i]);
    if (field.length <= LONGEST_FIELD && NUMBER.test(text)) return Number(text);
    if (NOT_FINITE.test(text)) return /inf/i.test(text) ? Number.POSITIVE_INFINITY : Number.NaN;
    throw damaged(
      this.file,
      `line ${this.line} has ${JSON.stringify(text.slice(0, 30))} where a number should be`,
    );
  }

  #accept(count: number): void {
    const { rows, cols, entries, fields, symmetric } = this.header;
    const numbers = this.#numbers;
    if (count !== fields) throw damaged(this.file, `line ${this.line} has ${count} numbers, not ${fields}`);
    if (this.entries === entries) {
      throw damaged(
        this.file,
        `line ${this.line} goes beyond the ${formatCount(entries)} entries that its header claims`,
      );
    }
    const row = fields === 1 ? this.entries % rows : numbers[0] - 1;
    const column = fields === 1 ? (this.entries - row) / rows : numbers[1] - 1;
    if (
      !(row >= 0 && row < rows && column >= 0 && column < cols) ||
      (row | 0) !== row ||
      (column | 0) !== column
    ) {
      throw damaged(
        this.file,
        `line ${this.line} has row ${row + 1} and column ${column + 1}, outside 1 to ${rows} and 1 to ${cols}`,
      );
    }
    const value = fields === 2 ? 1 : numbers[fields - 1];
    this.sink.add(row | 0, column | 0, value);
    if (symmetric && row !== column) this.sink.add(column, row, value);
    this.entries++;
  }
}

/** Hands every entry to `sink`, and returns notices. */
export async function readMtxEntries(
  source: Source,
  header: MtxHeader,
  sink: EntrySink,
  monitor: Monitor,
): Promise<string[]> {
  const { path } = source;
  const scanner = new EntryScanner(path, header, sink);
  const endsEarly = () =>
    cutOff(path, `it ends after ${formatCount(scanner.entries)} of ${formatCount(header.entries)} entries`);
  const notices: string[] = [];
  const joiner = new LineJoiner(path);
  for await (const [piece, fraction] of lentTextOf(source)) {
    for (const lines of joiner.linesOf(piece)) scanner.scan(lines);
    await checkpoint(monitor, `Reading ${fileNameOf(path)}`, fraction);
  }
  const { openEnd } = joiner;
  if (openEnd && scanner.entries + 1 < header.entries) throw endsEarly();
  if (openEnd && scanner.entries < header.entries) {
    notices.push(
      `${path} has no line end after its last value. If the file was cut short, that value is wrong.`,
    );
  }
  if (openEnd) scanner.scan(openEnd);
  if (scanner.entries < header.entries) throw endsEarly();
  return notices;
}
