import { InputError } from "#compute/errors.ts";
import type { ReadOptions } from "../dataset.ts";
import { LARGEST_NUMBER, type NumberRow } from "./number-row.ts";
import type { RowCursor, Separator } from "./rows.ts";

type Mark = NonNullable<ReadOptions["decimal"]>;

const MISSING = /^(|NA|N\/A|#N\/A|n\/a|NaN|nan|NULL|null|<NA>|#DIV\/0!|#VALUE!|#NUM!|#REF!)$/;
const INFINITE = /^[+-]?inf(inity)?$/i;
const SPELLINGS: Record<Mark, RegExp> = {
  point: /^[+-]?((\d+|[1-9]\d{0,2}([,'’\s]\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i,
  comma: /^[+-]?((\d+|[1-9]\d{0,2}([.'’\s]\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$/i,
};

export function isMissing(text: string): boolean {
  return MISSING.test(text);
}

function parseWith(mark: Mark, text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  const signed = text.normalize("NFKC").replace("−", "-");
  if (!SPELLINGS[mark].test(signed)) {
    return INFINITE.test(signed) ? (signed.startsWith("-") ? -1 : 1) / 0 : Number.NaN;
  }
  return Number(signed.replace(mark === "point" ? /[,'’\s]/g : /[.'’\s]/g, "").replace(",", "."));
}

/** Whether the text is a number under either decimal mark. */
export function isNumeric(text: string): boolean {
  return !Number.isNaN(parseWith("point", text)) || !Number.isNaN(parseWith("comma", text));
}

/** The only decimal mark under which the text is a number, if there is just one. */
function markShownBy(text: string): Mark | undefined {
  if (!/[.,]/.test(text)) return undefined;
  const [point, comma] = [parseWith("point", text), parseWith("comma", text)].map(
    (value) => !Number.isNaN(value),
  );
  return point === comma ? undefined : point ? "point" : "comma";
}

/** Reads the numbers of one table or column, which all have the same decimal mark. */
export class NumberReader {
  mark: Mark | undefined;

  /** @param examples - Fields that may show the mark. Failing that, the first field that does so decides. */
  constructor(
    private readonly file: string,
    private readonly separator: Separator,
    examples: Iterable<string>,
    given?: Mark,
  ) {
    const votes = { point: 0, comma: 0 };
    for (const text of given ? [] : examples) {
      const mark = markShownBy(text);
      if (mark && ++votes[mark] > 100) break;
    }
    this.mark = given ?? (votes.comma > votes.point ? "comma" : votes.point > 0 ? "point" : undefined);
  }

  /** NaN if the text is no number. Throws for one like 1,234 that nothing else in the file explains. */
  parse(text: string, line: number): number {
    this.mark ??= markShownBy(text);
    if (this.mark || !/[.,]/.test(text) || !isNumeric(text)) return parseWith(this.mark ?? "point", text);
    // Spreadsheets with a decimal comma separate fields with semicolons or tabs, and with nothing else.
    if (this.separator === "," || (!";\t".includes(this.separator) && text.includes("."))) {
      this.mark = "point";
      return parseWith("point", text);
    }
    throw new InputError({
      code: "ambiguous-number",
      message: `${this.file} has "${text}" on line ${line}, which may mean ${parseWith("point", text)} or ${parseWith("comma", text)}.`,
      hint: "Say which mark comes before decimals.",
      remedies: [
        { option: "decimal", value: "point" },
        { option: "decimal", value: "comma" },
      ],
      choice: { option: "decimal", available: ["point", "comma"] },
    });
  }

  /** Fills `row` from the cursor's. */
  readRow(rows: RowCursor, row: NumberRow, columnNames: readonly string[]): void {
    const { fields } = row;
    row.size = 0;
    for (let index = 0; index < fields.length; index++)
      row.add(index, this.read(rows, fields[index], columnNames[fields[index]]));
    row.allowPoint = this.mark === "point";
  }

  /** A field of the cursor's row. Throws unless it is a finite number. */
  read(rows: RowCursor, field: number, columnName: string): number {
    const plain = rows.plainNumber(field, this.mark === "point");
    if (Math.abs(plain) <= LARGEST_NUMBER) return plain;
    const text = rows.text(field);
    const value = this.parse(text, rows.line);
    if (Math.abs(value) <= LARGEST_NUMBER) return value;
    const found = text === "" ? "no value" : `"${text.slice(0, 40)}"`;
    throw new InputError({
      code: "not-a-number",
      message: `${this.file} has ${found} on line ${rows.line} ("${rows.text(0)}"), in column ${field + 1} ("${columnName}"), where a number is needed.`,
      hint: "Replace such values (with 0 if nothing was detected) or remove that row or column, and save the file again.",
    });
  }
}
