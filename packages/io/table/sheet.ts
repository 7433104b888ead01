import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { packingOf } from "../archive/expand.ts";
import { cutOff } from "../faults.ts";
import type { Source } from "../source.ts";
import { textChunksOf } from "./encoding.ts";
import { findHeader, type Header, isComment } from "./header.ts";
import type { NumberRow } from "./number-row.ts";
import { isNumeric } from "./numbers.ts";
import { RowCursor, type Separator } from "./rows.ts";
import { firstRows, guessSeparator, type TextRow } from "./separator.ts";

/** A text file or one worksheet, with its separator and header found. */
export interface Sheet {
  /** For messages: the path, and the worksheet's name if there are several. */
  readonly file: string;
  readonly worksheet?: string;
  readonly format: string;
  readonly separator: Separator;
  readonly header: Header;
  /** The first rows of data. */
  readonly sample: readonly TextRow[];
  open(): RowCursor;
}

const FORMATS: Record<Separator, string> = {
  ",": "CSV",
  ";": "CSV",
  "\t": "TSV",
  "|": "Text table",
  " ": "Text table",
};

function sheetOf(file: string, text: Source, worksheet?: string): Sheet {
  const open = (separator: Separator) => new RowCursor(file, textChunksOf(text), separator);
  const separator = worksheet === undefined ? guessSeparator(open) : ";";
  const top = firstRows(open(separator), 300, 100_000);
  const header = findHeader(top);
  const sample = top.filter(
    ({ line, fields }) => line > header.line && !isComment(fields, header.names.length),
  );
  const format = worksheet === undefined ? FORMATS[separator] : "Excel workbook";
  return { file, worksheet, format, separator, header, sample, open: () => open(separator) };
}

/** The sheets that hold data: one for a text file, and each visible worksheet of a workbook. */
export async function openSheets(source: Source, monitor: Monitor): Promise<Sheet[]> {
  const worksheets =
    packingOf(source) === "zip" && (await (await import("./xlsx.ts")).readWorksheets(source, monitor));
  const sheets = worksheets
    ? worksheets.map(({ name, text }) =>
        sheetOf(worksheets.length > 1 ? `${source.path} (sheet "${name}")` : source.path, text, name),
      )
    : [sheetOf(source.path, source)];
  const filled = sheets.filter(({ sample }) => sample.length > 0);
  if (filled.length > 0) return filled;
  throw new InputError({
    code: "empty-table",
    message: `${source.path} is empty or incomplete: it has no rows of data.`,
    hint: "A table needs a header and at least one row below it. Export or download it again.",
  });
}

/** Steps through a sheet's rows of data, past blank lines, comments, repeated headers and footnotes. */
export class DataRows {
  readonly cursor: RowCursor;
  private readonly width: number;
  private readonly skippedLines: number[] = [];
  private lastLine: number;

  /** @param shortRows - Whether a row may leave out its last fields, as in tables that are typed by hand. */
  constructor(
    private readonly sheet: Sheet,
    private readonly shortRows: "allowed" | "refused",
  ) {
    this.cursor = sheet.open();
    this.width = sheet.header.names.length;
    this.lastLine = sheet.header.line;
  }

  next(): boolean {
    const { cursor, width } = this;
    while (cursor.next()) {
      if (cursor.line <= this.sheet.header.line) continue;
      const isPlain = cursor.count === width && !Number.isNaN(cursor.plainNumber(width - 1, true));
      if (isPlain || this.isData()) {
        this.lastLine = cursor.line;
        return true;
      }
    }
    return false;
  }

  /** Like `next`, and fills `row`, if the next line holds plain numbers in its fields and ends with those. */
  nextEndingIn(row: NumberRow): boolean {
    const { cursor } = this;
    const fits = row.fields[0] + row.fields.length === this.width && cursor.line > this.sheet.header.line;
    if (!fits || !cursor.nextEndingIn(row)) return false;
    this.lastLine = cursor.line;
    return true;
  }

  /** What the user should know, once all rows are read. */
  notices(): string[] {
    const { file } = this.sheet;
    const notices: string[] = [];
    if (this.skippedLines.length > 0) {
      const lines = this.skippedLines.slice(0, 5).join(", ") + (this.skippedLines.length > 5 ? ", …" : "");
      notices.push(`${file}: notes and repeated headers were skipped (line ${lines}).`);
    }
    if (this.shortRows === "refused" && !this.cursor.terminated && this.cursor.line === this.lastLine) {
      notices.push(
        `${file} ends on line ${this.lastLine} without a line end. Check that it was not cut off.`,
      );
    }
    if (this.cursor.usedCodePage) {
      notices.push(
        `${file} is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8.`,
      );
    }
    return notices;
  }

  private isData(): boolean {
    const { cursor, width, sheet } = this;
    const { names } = sheet.header;
    const last = cursor.text(width - 1);
    if (cursor.count === width && width > 2 && last !== names[width - 1] && isNumeric(last)) return true;
    const fields = cursor.texts();
    const filled = fields.filter(Boolean);
    if (filled.length === 0 || isComment(fields, width)) return false;
    const isNote =
      width > 1 &&
      filled.length === 1 &&
      /\s/.test(filled[0]) &&
      (cursor.line > this.lastLine + 1 || filled[0].split(/\s+/).length > 2);
    const headings = names.filter(Boolean);
    if (isNote || (headings.length === filled.length && filled.every((text, at) => text === headings[at]))) {
      this.skippedLines.push(cursor.line);
      return false;
    }
    const used = fields.findLastIndex(Boolean) + 1;
    if (cursor.count < width && !cursor.terminated) {
      throw cutOff(
        sheet.file,
        `it ends on line ${cursor.line}, which has ${cursor.count} of ${width} fields`,
      );
    }
    if (used <= width && (cursor.count >= width || this.shortRows === "allowed")) return true;
    throw new InputError({
      code: "field-count",
      message: `${sheet.file} has ${used > width ? used : cursor.count} fields on line ${cursor.line}, where ${width} are expected.`,
      hint: "Mend that line, or export the table again. A name that contains the separator must be in quotes.",
    });
  }
}
