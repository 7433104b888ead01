import type { Source } from "../source.ts";
import { headOf } from "./encoding.ts";
import { commonest } from "./separator.ts";

/** Enough to see past a table's title and legend. */
const BYTES_TO_JUDGE = 1 << 16;
const WORD = /^[("'“‘]?\p{L}[\p{L}'’-]*[)"'”’]?[.,;:!?]?$/u;
const SENTENCE_END = /\p{L} \p{L}+[.!?](\s|$)/u;

/** Whether most lines have equally many fields, and more than one. */
function isEven(rows: readonly (readonly string[])[]): boolean {
  const width = commonest(rows.map(({ length }) => length).filter((length) => length > 1));
  return rows.filter(({ length }) => length === width).length > Math.max(1, 0.6 * rows.length);
}

/** Whether a text is sentences of words, with nothing that cuts its lines into columns. */
export function isProse(source: Source): boolean {
  const lines = new TextDecoder()
    .decode(headOf(source, BYTES_TO_JUDGE))
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => line !== "" && !/^[#!%]/.test(line));
  if (lines.some((line) => /\S[\t|]|\p{L}[,;]\S/u.test(line))) return false;
  if ([/,/, /;/].some((separator) => isEven(lines.map((line) => line.split(separator))))) return false;
  const rows = lines.map((line) => line.split(/\s+/));
  const words = rows.flat();
  return (
    words.filter((word) => WORD.test(word)).length > Math.max(3 * lines.length, 0.7 * words.length) &&
    lines.some((line) => SENTENCE_END.test(line)) &&
    !isEven(rows)
  );
}
