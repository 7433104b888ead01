import { InputError } from "#compute/errors.ts";
import { isNumeric } from "./numbers.ts";
import type { RowCursor, Separator } from "./rows.ts";

export interface TextRow {
  readonly line: number;
  readonly fields: readonly string[];
}

const FEWEST_ROWS = 12;

/** The first rows that are not blank: fewer when they are wide. A fault is left for the full reading to name. */
export function firstRows(rows: RowCursor, most: number, fieldBudget: number): TextRow[] {
  const found: TextRow[] = [];
  let spent = 0;
  try {
    while (found.length < most && (spent < fieldBudget || found.length < FEWEST_ROWS) && rows.next()) {
      const fields = rows.texts();
      if (!fields.some(Boolean)) continue;
      spent += fields.length;
      found.push({ line: rows.line, fields });
    }
  } catch (error) {
    if (!(error instanceof InputError) || found.length === 0) throw error;
  }
  return found;
}

/** The most frequent value; of several, the one that gets there last. */
export function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  let best = 0;
  for (const value of values) {
    const count = (counts.get(value) ?? 0) + 1;
    counts.set(value, count);
    if (count >= (counts.get(best) ?? 0)) best = value;
  }
  return best;
}

/** High when rows come out equally long and their fields hold no other separator. */
function fitOf(cursor: RowCursor): number {
  const widths: number[] = [];
  const fields: string[] = [];
  try {
    while (widths.length < 40 && cursor.line < 2000 && cursor.next()) {
      const first = cursor.text(0);
      if (/^[#!]/.test(first) || (first === "" && cursor.count === 1)) continue;
      widths.push(cursor.count);
      for (let field = 0; field < Math.min(cursor.count, 20); field++) fields.push(cursor.text(field));
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const width = commonest(widths.filter((count) => count > 1));
  if (width === 0) return 0;
  const even = widths.reduce((sum, count) => sum + (count === width ? 1 : count > 1 ? 0.5 : 0), 0);
  const clean = fields.filter((field) => !/[\t,;|"]/.test(field) || isNumeric(field)).length;
  return (even / widths.length) * (0.3 + (0.7 * clean) / fields.length);
}

/** Spaces and bars occur inside names, so they must fit clearly better than the others. */
const PLAUSIBILITY: readonly (readonly [Separator, number])[] = [
  ["\t", 1],
  [";", 0.98],
  [",", 0.96],
  ["|", 0.7],
  [" ", 0.55],
];

export function guessSeparator(open: (separator: Separator) => RowCursor): Separator {
  const top = open("\t");
  const declared = top.next() && /^"?sep=(.)/i.exec(top.text(0))?.[1];
  let best: Separator = "\t";
  let bestFit = 0.2;
  for (const [separator, plausibility] of PLAUSIBILITY) {
    if (separator === declared) return separator;
    const fit = plausibility > bestFit ? plausibility * fitOf(open(separator)) : 0;
    if (fit > bestFit) [best, bestFit] = [separator, fit];
  }
  return best;
}
