/** `null`, `undefined` and NaN are written as empty fields. */
export type CsvValue = string | number | boolean | null | undefined;

/** Spreadsheets run a field that starts like this, even after spaces and inside quotes. */
const FORMULA_START = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;
const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** Semicolons and tabs are quoted too, as a spreadsheet may take them for the separator. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

function fieldOf(value: CsvValue): string {
  if (value === null || value === undefined || Number.isNaN(value)) return "";
  if (typeof value === "boolean") return value ? "TRUE" : "FALSE";
  if (typeof value === "number") return String(value).replace("Infinity", "Inf");
  const isFormula = FORMULA_START.test(value) && value.length > 1 && !PLAIN_NUMBER.test(value);
  const text = isFormula ? `'${value}` : value;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One line per row, with its line end, for exports too large for one string. */
export function* csvLines(rows: Iterable<readonly CsvValue[]>): Generator<string> {
  for (const row of rows) yield `${row.map(fieldOf).join(",") || '""'}\n`;
}

/** CSV text. Text that a spreadsheet would run as a formula gets a leading apostrophe; numbers stay numbers. */
export function toCsv(rows: Iterable<readonly CsvValue[]>): string {
  return [...csvLines(rows)].join("");
}
