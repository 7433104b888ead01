import { InputError } from "#compute/errors.ts";
import { factorOf } from "#compute/factor.ts";
import type { Column } from "../dataset.ts";
import { makeUnique } from "../names.ts";
import { isMissing, isNumeric, type NumberReader } from "./numbers.ts";

const BOOLEAN = /^(true|false)$/i;
/** Codes such as 007, and ids too long for a float, would be changed by reading them as numbers. */
const CODE = /^(0\d+|\d{16,})$/;

function numberColumn(texts: readonly string[], numbers: NumberReader): Column | undefined {
  try {
    const values = Float64Array.from(texts, (text) => numbers.parse(text, 0));
    if (values.some((value, row) => Number.isNaN(value) && !isMissing(texts[row]))) return undefined;
    const integer = values.every((value) => Number.isNaN(value) || Number.isInteger(value));
    return { type: "number", values, integer };
  } catch (error) {
    // Ambiguous numbers stay as they were typed.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Numbers or booleans if every value that is present is one; otherwise categories. */
export function typedColumn(texts: readonly string[], numbers: NumberReader): Column {
  const factor = factorOf(texts.map((text) => (isMissing(text) ? null : text)));
  const { levels, codes } = factor;
  if (levels.length > 0 && levels.every((text) => BOOLEAN.test(text))) {
    const truth = levels.map((text) => Number(text.toLowerCase() === "true"));
    return { type: "boolean", values: Int8Array.from(codes, (code) => truth[code] ?? -1) };
  }
  const numeric = levels.length > 0 && levels.every((text) => isNumeric(text) && !CODE.test(text));
  return (numeric && numberColumn(texts, numbers)) || { type: "category", ...factor };
}

/** A name for each column, all different. */
export function columnNames(headings: readonly string[]): readonly string[] {
  return makeUnique(headings.map((heading, column) => heading || `column_${column + 1}`)).names;
}
