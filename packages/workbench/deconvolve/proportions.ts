// A sample sheet whose columns are cell types.
import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { zeros64 } from "#compute/matrix.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { isAnnotationHeading, isKeyHeading } from "#io/table/names.ts";
import { isMissing, NumberReader } from "#io/table/numbers.ts";
import type { Start } from "#methods/scadie/study.ts";
import type { SampleSheet, SheetColumn } from "./sample-sheet.ts";

/** Columns without a heading, and the measures of fit that CIBERSORT adds. */
const OTHER_HEADING = /^(column_\d+|p[-_. ]?value|correlation|rmse|absolute[-_. ]score.*)$/i;
const PERCENT_SIGN = /\s*%$/;

/** A column that is empty, or has units beside its numbers, still counts: it must be refused, not passed over. */
function isCellType({ name, texts }: SheetColumn): boolean {
  if (OTHER_HEADING.test(name) || isKeyHeading(name) || isAnnotationHeading(name)) return false;
  return texts.every(isMissing) || texts.some((text) => /^\W*\d/.test(text));
}

export function startOfSheet(
  { file, samples, columns }: SampleSheet,
  decimal: ReadOptions["decimal"],
  { notice }: Monitor,
): Start {
  const types = columns.filter(isCellType);
  if (types.length === 0) {
    throw new InputError({
      code: "too-few-cell-types",
      message: `${file} has no proportions under the name of a cell type.`,
      hint: "Give a row for each sample and a named column of numbers for each cell type, or the other way round.",
    });
  }
  const others = columns.filter((column) => !types.includes(column)).map(({ name }) => name);
  if (others.length > 0) notice(`${file}: not taken for cell types, and left out: ${quoteList(others)}.`);

  const given = samples.flatMap((_, sample) => types.map(({ texts }) => texts[sample]));
  const arePercents = given.every((text) => PERCENT_SIGN.test(text) || text === "0" || isMissing(text));
  const fields = arePercents ? given.map((text) => text.replace(PERCENT_SIGN, "")) : given;
  const numbers = new NumberReader(file, ";", fields, decimal);
  const start = zeros64(samples.length, types.length);
  for (const [at, text] of fields.entries()) {
    const sample = Math.floor(at / types.length);
    // What could be either 1.234 or 1234 is a percentage with decimals.
    const reader = numbers.mark
      ? numbers
      : new NumberReader(file, ";", [], text.includes(",") ? "comma" : "point");
    start.data[at] = reader.parse(text, 0);
    if (Number.isFinite(start.data[at])) continue;
    throw new InputError({
      code: "not-a-number",
      message: `${file} has ${text === "" ? "no value" : quoteList([text])} for "${types[at % types.length].name}" in the sample "${samples[sample]}", where a number is needed.`,
      hint: "Give a plain number for every cell type in every sample, with 0 where it is absent.",
    });
  }
  return { cellTypes: types.map(({ name }) => name), start };
}
