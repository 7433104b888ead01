import { factorOf } from "#compute/factor.ts";
import { takeColumn } from "../columns.ts";
import type { Column } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { columnNames } from "../table/columns.ts";
import {
  classesOf,
  entriesOf,
  isNumbers,
  NA_INTEGER,
  numbersIn,
  type RValue,
  slot,
  stringsOf,
} from "./value.ts";

/** A data frame, or Bioconductor's DataFrame. */
export interface Frame {
  readonly rows: number;
  /** Nothing where the rows are only numbered. */
  readonly rowNames?: readonly string[];
  readonly columns: readonly (readonly [name: string, vector: RValue])[];
}

export function frameOf(file: string, value: RValue): Frame | undefined {
  const isBase = value.type === "list" && classesOf(value).includes("data.frame");
  const size = slot(value, isBase ? "row.names" : "nrows");
  if (size.type !== "character" && !isNumbers(size)) return undefined;
  const names = isBase ? size : slot(value, "rownames");
  let rows = size.length;
  if (isNumbers(size)) {
    // R abbreviates the row numbers 1 to n as (NA, −n).
    const [first, second] = size.slice(0, 2);
    rows = !isBase ? first : first === NA_INTEGER ? Math.abs(second) : size.length;
  }
  if (!(rows >= 0)) throw damaged(file, "a data frame has no valid number of rows");
  checkLimit(file, "cells", rows);
  const columns = entriesOf(isBase ? value : slot(value, "listData"));
  return {
    rows,
    rowNames: names.type === "character" && names.length === rows ? stringsOf(names) : undefined,
    columns,
  };
}

/** Bioconductor's run-length encoding. */
function expandRuns(file: string, value: RValue, rows: number): Column | undefined {
  const lengths = slot(value, "lengths");
  if (!isNumbers(lengths) || lengths.length > rows) return undefined;
  const runs = columnOfVector(file, slot(value, "values"), lengths.length);
  const runOfRow = new Int32Array(rows);
  let row = 0;
  for (const [run, length] of lengths.slice(0, lengths.length).entries()) {
    runOfRow.fill(run, row, row + length);
    row += length;
  }
  return runs && row === rows ? takeColumn(runs, runOfRow) : undefined;
}

/** Nothing for what is no plain vector of that length, such as a list or a matrix. */
export function columnOfVector(file: string, vector: RValue, rows: number): Column | undefined {
  const classes = classesOf(vector);
  if (classes.includes("Rle")) return expandRuns(file, vector, rows);
  if (vector.type === "character" && vector.length === rows)
    return { type: "category", ...factorOf(vector.values()) };
  if (!isNumbers(vector) || vector.length !== rows || classes.includes("integer64")) return undefined;
  const values = numbersIn(vector, 0, rows);
  if (classes.includes("factor")) {
    const declared = slot(vector, "levels");
    const { levels, codes: levelCodes } = factorOf(declared.type === "character" ? declared.values() : []);
    if (values.some((code) => code < 1 || code > levelCodes.length))
      throw damaged(file, "a factor has a code without a level");
    const codes = Int32Array.from(values, (code) => levelCodes[code - 1] ?? -1);
    return { type: "category", levels, codes, ...(classes.includes("ordered") && { ordered: true }) };
  }
  if (classes.includes("Date")) {
    const dates = Array.from(values, (days) => new Date(days * 86_400_000).toJSON()?.slice(0, 10) ?? null);
    return { type: "category", ...factorOf(dates) };
  }
  if (vector.type === "logical") {
    return {
      type: "boolean",
      values: Int8Array.from(values, (value) => (Number.isNaN(value) ? -1 : Number(value !== 0))),
    };
  }
  return { type: "number", values: Float64Array.from(values), integer: vector.type === "integer" };
}

/** The columns that are plain vectors. The names of the others are added to `leftOut`. */
export function columnsOfFrame(
  file: string,
  frame: Frame | undefined,
  leftOut: string[] = [],
): Map<string, Column> {
  const columns = new Map<string, Column>();
  if (!frame) return columns;
  const names = columnNames(frame.columns.map(([name]) => name));
  for (const [index, [, vector]] of frame.columns.entries()) {
    const column = columnOfVector(file, vector, frame.rows);
    if (column) columns.set(names[index], column);
    else leftOut.push(names[index]);
  }
  return columns;
}
