// A count table has billions of fields, so this finds them in the bytes and makes no string for a number.
import { cutOff } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { parseDecimal } from "./decimal.ts";
import { decodeMixed, decodeUtf8, type TextChunk } from "./encoding.ts";
import type { NumberRow } from "./number-row.ts";

/** A space stands for any run of spaces and tabs. */
export type Separator = "\t" | "," | ";" | "|" | " ";

const TAB = 9;
const LF = 10;
const CR = 13;
const SPACE = 32;
const QUOTE = 34;
const ZERO = 48;
const BACKSLASH = 92;

/** Steps through the rows of delimited text, holding one at a time. */
export class RowCursor {
  /** The line on which the row starts, from 1. */
  line = 0;
  /** How many fields the row has. */
  count = 0;
  /** The share of the file that has been read. */
  fraction = 0;
  /** False for a last line without a line end. */
  terminated = true;
  /** Whether some text so far was not UTF-8. */
  usedCodePage = false;

  /** Ends with a line feed of ours, so that scans need no bounds check. */
  private bytes = Uint8Array.of(LF);
  private at = 0;
  private exhausted = false;
  private nextLine = 1;
  /** The start and end of each field, with its quotes. */
  private bounds = new Int32Array(256);
  private readonly separator: number;

  constructor(
    readonly file: string,
    private readonly chunks: Iterator<TextChunk>,
    separator: Separator,
  ) {
    this.separator = separator.charCodeAt(0);
  }

  next(): boolean {
    for (;;) {
      if (this.exhausted && this.at >= this.bytes.length - 1) return false;
      if (this.scanRow()) return true;
      this.refill();
    }
  }

  /**
   * Like `next`, but only for a row that ends in the plain numbers of `row`, and far faster. It then has only the fields
   * before those. For any other row it returns false, and `next` must follow.
   */
  nextEndingIn(row: NumberRow): boolean {
    const [lead] = row.fields;
    if (2 * lead > this.bounds.length || this.at >= this.bytes.length - 1) return false;
    for (;;) {
      const { bytes, bounds, separator } = this;
      let { at } = this;
      for (let field = 0; field < lead; field++) {
        bounds[2 * field] = at;
        const isQuoted = bytes[at] === QUOTE;
        if (isQuoted) at++;
        else if (bytes[at] <= SPACE) return false;
        while (bytes[at] > CR && bytes[at] !== BACKSLASH && bytes[at] !== (isQuoted ? QUOTE : separator))
          at++;
        if ((isQuoted && bytes[at++] !== QUOTE) || bytes[at] !== separator) return false;
        bounds[2 * field + 1] = at++;
      }
      at = row.scan(bytes, at, separator);
      if (!this.isNearEnd(at))
        return row.size >= 0 && (bytes[at] === LF || bytes[at] === CR) && this.endRow(at, lead, 0);
      this.refill();
    }
  }

  /** The field without quotes and surrounding spaces; empty past the end of the row. */
  text(field: number): string {
    if (field >= this.count) return "";
    const text = this.decode(this.bounds[2 * field], this.bounds[2 * field + 1]).trim();
    if (!text.endsWith('"') || text.length < 2) return text;
    const inner = text.startsWith('"') ? text.slice(1, -1).replace(this.escapedQuote, '"') : text;
    // ="007" is how exports keep a spreadsheet from reading text as a number.
    return (/^="([^"]*)"$/.exec(inner)?.[1] ?? inner).trim();
  }

  /** The value of a field such as 12, or with `allowPoint` such as -1.5e-07. NaN for any other. */
  plainNumber(field: number, allowPoint: boolean): number {
    if (field >= this.count) return Number.NaN;
    const start = this.bounds[2 * field];
    const end = this.bounds[2 * field + 1];
    const digit = this.bytes[start] - ZERO;
    if (end - start === 1 && digit >= 0 && digit <= 9) return digit;
    return parseDecimal(this.bytes, start, end, allowPoint);
  }

  texts(): string[] {
    return Array.from({ length: this.count }, (_, field) => this.text(field));
  }

  /** R's write.table puts a backslash before a quote, where spreadsheets double it. */
  private get escapedQuote(): RegExp {
    return this.separator <= SPACE ? /["\\]"/g : /""/g;
  }

  private decode(start: number, end: number): string {
    const { bytes } = this;
    // Strings that are built letter by letter stay flat only while they are short.
    if (end - start <= 12) {
      let text = "";
      let at = start;
      for (; at < end && bytes[at] < 0x80 && bytes[at] !== 0x1a; at++) text += String.fromCharCode(bytes[at]);
      if (at === end) return text;
    }
    const field = bytes.subarray(start, end);
    const text = decodeUtf8(field);
    if (text?.length === field.length) return text === "\x1a" ? "" : text;
    this.usedCodePage ||= text === undefined;
    return (text ?? decodeMixed(field))
      .replaceAll("\u00a0", " ")
      .replace(/[\u200b\ufeff]/g, "")
      .normalize();
  }

  /** At least doubles what is left, so that a long row is scanned only a few times. */
  private refill(): void {
    const parts: Uint8Array[] = [this.bytes.subarray(this.at, -1)];
    const left = parts[0].length;
    checkLimit(this.file, "textBytes", left);
    let size = left;
    while (size <= 2 * left && !this.exhausted) {
      const next = this.chunks.next();
      if (next.done) this.exhausted = true;
      else {
        parts.push(next.value[0]);
        size += next.value[0].length;
        this.fraction = next.value[1];
      }
    }
    this.bytes = new Uint8Array(size + 1);
    let filled = 0;
    for (const part of parts) {
      this.bytes.set(part, filled);
      filled += part.length;
    }
    this.bytes[size] = LF;
    this.at = 0;
  }

  /** The position after the quote that closes the one at `open`, or −1 if it has not been read. */
  private skipQuoted(open: number): number {
    const { bytes, separator } = this;
    for (let at = open + 1; at < bytes.length; at++) {
      if (bytes[at] !== QUOTE) continue;
      const after = bytes[at + 1];
      const endsField = after === separator || after === LF || after === CR;
      if (separator <= SPACE && bytes[at - 1] === BACKSLASH && !endsField) continue;
      if (after !== QUOTE) return at + 1;
      at++;
    }
    return -1;
  }

  /** False if more bytes are needed to reach the end of the row. */
  private scanRow(): boolean {
    const { bytes, separator } = this;
    const alsoSeparator = separator === SPACE ? TAB : separator;
    let { at, bounds } = this;
    let used = 0;
    let innerLines = 0;
    let byte = 0;
    for (; ; at++) {
      byte = bytes[at];
      if (byte <= QUOTE) {
        while (byte === SPACE || (byte === TAB && separator === SPACE)) byte = bytes[++at];
        if (separator === SPACE && used > 0 && (byte === LF || byte === CR)) break;
      }
      if (used === bounds.length) {
        bounds = new Int32Array(2 * used);
        bounds.set(this.bounds);
        this.bounds = bounds;
      }
      bounds[used++] = at;
      // Most fields of a count table are one digit.
      if (byte >= ZERO && bytes[at + 1] === separator && byte !== separator) {
        bounds[used++] = ++at;
        continue;
      }
      if (byte === QUOTE) {
        const end = this.skipQuoted(at);
        if (end < 0 && !this.exhausted) return false;
        if (end < 0) throw cutOff(this.file, `a quote that opens on line ${this.nextLine} is never closed`);
        for (; at < end; at++) if (bytes[at] === LF) innerLines++;
        byte = bytes[at];
      }
      while (byte !== separator && (byte > CR || (byte !== LF && byte !== CR && byte !== alsoSeparator))) {
        byte = bytes[++at];
      }
      bounds[used++] = at;
      if (byte === LF || byte === CR) break;
    }
    return !this.isNearEnd(at) && this.endRow(at, used / 2, innerLines);
  }

  /** Whether more must be read to tell how a line ends at `at`. */
  private isNearEnd(at: number): boolean {
    return at + 3 >= this.bytes.length && !this.exhausted;
  }

  private endRow(end: number, count: number, innerLines: number): true {
    const { bytes } = this;
    this.terminated = end < bytes.length - 1;
    // Text that went through two conversions to Windows line ends has CR CR LF.
    const at = bytes[end] === CR && bytes[end + 1] === CR && bytes[end + 2] === LF ? end + 1 : end;
    this.at = at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1);
    this.count = count;
    this.line = this.nextLine;
    this.nextLine += 1 + innerLines;
    return true;
  }
}
