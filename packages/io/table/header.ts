import { isBarcode, isGeneId, isKeyHeading, shareOf } from "./names.ts";
import { isMissing, isNumeric } from "./numbers.ts";
import { commonest, type TextRow } from "./separator.ts";

export interface Header {
  /** One per column; empty where the file gives none. */
  readonly names: readonly string[];
  /** False if the data starts without a header. */
  readonly present: boolean;
  /** The data starts after this line. */
  readonly line: number;
}

const usedWidth = ({ fields }: TextRow) => fields.findLastIndex(Boolean) + 1;
const filledCount = ({ fields }: TextRow) => fields.filter(Boolean).length;
export const isWord = (text: string) => !isMissing(text) && !isNumeric(text);

/** Rows such as "#3,treated" and "#NAME?,0,1" are data. */
export function isComment(fields: readonly string[], width: number): boolean {
  if (!/^(#|!|%|\/\/)/.test(fields[0])) return false;
  return (
    /^(#[#\s]|#$|!\w+_|%\s|\/\/)/.test(fields[0]) ||
    fields.filter(Boolean).length < Math.min(width, 2) ||
    fields.length < width
  );
}

/** Whether the row has words above columns that hold numbers further down. */
function hasWordsAboveNumbers(row: TextRow, below: readonly TextRow[]): boolean {
  const last = below.at(-1);
  if (!last) return false;
  const above = row.fields.slice(0, 200).filter((_, column) => isNumeric(last.fields[column] ?? ""));
  return shareOf(above, isWord) > 0.5;
}

function isTitle(row: TextRow, below: readonly TextRow[], width: number, usualFilled: number): boolean {
  const [next, ...rest] = below;
  if (!next) return false;
  const filled = filledCount(row);
  if (/^"?sep=/i.test(row.fields[0]) || filled < usualFilled / 2) return true;
  const groupsHeadings = filled < filledCount(next) && next.fields[0] !== "" && isKeyHeading(next.fields[0]);
  if (groupsHeadings && filledCount(next) >= usualFilled && next.fields.every((text) => !isNumeric(text)))
    return true;
  if (usedWidth(row) >= width) return false;
  // A row that is too short may still be R's header, which has no field above the row names.
  const nextIsHeader = isKeyHeading(next.fields[0]) || (width <= 20 && hasWordsAboveNumbers(next, rest));
  const isLoneText = filled === 1 && (row.fields.length > 1 || /\s/.test(row.fields[0]));
  return (
    nextIsHeader || isLoneText || (width <= 20 && next.line > row.line + 1 && rest[0]?.line === next.line + 1)
  );
}

function isData(row: TextRow): boolean {
  const [first, ...others] = row.fields.slice(0, usedWidth(row));
  if (isKeyHeading(first)) return false;
  if (isBarcode(first))
    return (shareOf(others, isBarcode) < 0.9 && !others.some(isKeyHeading)) || others.length === 0;
  if (isGeneId(first)) return shareOf(others, isGeneId) < 0.9;
  if (others.length === 0 || others.some(isWord)) return false;
  // Cells may be numbered and genes may have numeric ids, but counts are never all different.
  const areIds = others.every((text) => /^\d+$/.test(text)) && new Set(others).size === others.length;
  const countsUp = others.every((text, index) => Number(text) === Number(others[0]) + index);
  return !(areIds && (others.length >= 20 || (others.length >= 3 && countsUp && Number(others[0]) <= 1)));
}

/** Units such as "(years)" below the headings, with a dash where there is none. */
function isUnits({ fields }: TextRow): boolean {
  return fields[0] === "" && fields.every((text) => /^(|-|\(.*\)|\[.*\])$/.test(text));
}

/** Finds the header among the first rows, below any titles and comments. */
export function findHeader(sample: readonly TextRow[]): Header {
  const count = commonest(
    sample.filter(({ fields }) => !isComment(fields, 2)).map(({ fields }) => fields.length),
  );
  const rows = sample.filter(({ fields }) => !isComment(fields, count));
  if (rows.length === 0) return { names: [], present: false, line: sample.at(-1)?.line ?? 0 };
  const usualWidth = commonest(rows.map(usedWidth));
  const usualFilled = commonest(rows.map(filledCount));
  const start = rows.findIndex((row, at) => !isTitle(row, rows.slice(at + 1), usualWidth, usualFilled));
  let row = rows[start];
  let below = rows.slice(start + 1);

  if (isData(row) && !(below.length > 0 && row.fields.length === count - 1)) {
    const comment = sample[sample.indexOf(row) - 1];
    const commented = comment?.fields.slice(
      comment.fields[0] === "#" && comment.fields.length > count ? 1 : 0,
    );
    if (commented?.length !== count || filledCount(comment) < usualFilled) {
      return {
        names: Array(Math.max(usedWidth(row), usualWidth)).fill(""),
        present: false,
        line: row.line - 1,
      };
    }
    [row, below] = [{ line: comment.line, fields: commented }, [row, ...below]];
  }
  const names = row.fields.slice(0, usedWidth(row));
  names[0] = names[0].replace(/^#\s*/, "");
  const full = below.filter(({ fields }) => fields.length === count);
  const width = Math.max(0, ...full.map(usedWidth));
  // Lines that merely end with a separator also have one field more than the header, but it is empty.
  if (row.fields.length === count - 1 && width > names.length) names.unshift("");
  while (names.length < Math.min(width, row.fields.length)) names.push("");
  return { names, present: true, line: below.length > 0 && isUnits(below[0]) ? below[0].line : row.line };
}
