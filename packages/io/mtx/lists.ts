// The lists of barcodes and genes beside a matrix: one per line, with or without a header and more columns.
import { factorOf } from "#compute/factor.ts";
import type { Column } from "../dataset.ts";
import { cutOff } from "../faults.ts";
import { areStableIds, ID_COLUMN, SYMBOL_COLUMNS } from "../features.ts";
import { checkLimit } from "../limits.ts";
import type { Sample } from "../sample.ts";
import type { Source } from "../source.ts";
import { columnNames, typedColumn } from "../table/columns.ts";
import { headOf, textChunksOf } from "../table/encoding.ts";
import { CELL_HEADING, GENE_HEADING, isBarcode } from "../table/names.ts";
import { isNumeric, NumberReader } from "../table/numbers.ts";
import { RowCursor, type Separator } from "../table/rows.ts";

export interface List {
  readonly file: string;
  readonly length: number;
  readonly headings?: readonly string[];
  readonly columns: readonly (readonly string[])[];
}

function separatorOf(source: Source): Separator {
  const lines = new TextDecoder()
    .decode(headOf(source, 1 << 14))
    .split(/[\r\n]+/)
    .filter(Boolean)
    .slice(0, 5);
  const inEveryLine = (separator: string) =>
    lines.slice(lines.length > 1 ? 1 : 0).every((line) => line.includes(separator));
  return (["\t", ",", ";", " "] as const).find(inEveryLine) ?? "\t";
}

const OTHER_HEADING = /^(x|V\d|index|id|bc_wells|feature_types?)$/;

function isHeader(first: readonly string[], second: readonly string[] | undefined): boolean {
  if (
    first.some((field) => OTHER_HEADING.test(field) || CELL_HEADING.test(field) || GENE_HEADING.test(field))
  )
    return true;
  if (!second) return false;
  // pandas numbers its columns when they have no names.
  if (
    first[first.length - 1] === String(first.length - 1 - Number(first[0] === "")) &&
    !isNumeric(second[second.length - 1])
  ) {
    return true;
  }
  if (first[0] === "" || (second.some(isBarcode) && !first.some(isBarcode))) return true;
  return first.length === second.length - 1 && second[0] === "1";
}

const FEATURE_TYPE = /^(Gene Expression|Peaks|Custom|.* Capture)$/i;

/** Whether a last row without a line end lacks something that the rows above it have. */
function isCutShort(row: readonly string[], columns: readonly (readonly string[])[]): boolean {
  const above = columns[columns.length - 1];
  if (above.length === 0) return false;
  if (row.length < columns.length) return true;
  const last = row[columns.length - 1];
  if (FEATURE_TYPE.test(above[0])) return !FEATURE_TYPE.test(last);
  return isBarcode(above[0]) && above.length > 1 && above.every(({ length }) => length > last.length);
}

export function readList(source: Source): List {
  const cursor = new RowCursor(source.path, textChunksOf(source), separatorOf(source));
  const nextRow = (): string[] | undefined => {
    while (cursor.next()) {
      const fields = cursor.texts();
      if (fields.some(Boolean)) return fields;
    }
    return undefined;
  };
  const [first, second] = [nextRow(), nextRow()];
  const header = first && isHeader(first, second) ? first : undefined;
  const opening = [header ? undefined : first, second].filter((row) => row !== undefined);
  const columns = (opening[0] ?? [""]).map((): string[] => []);
  for (let row = opening.shift(); row; row = opening.shift() ?? nextRow()) {
    if (!cursor.terminated && opening.length === 0 && isCutShort(row, columns)) {
      throw cutOff(source.path, `it ends in the middle of line ${cursor.line}`);
    }
    for (const [i, column] of columns.entries()) column.push(row[i] ?? "");
    checkLimit(source.path, "cells", columns[0].length);
  }
  // R leaves the column of row names without a heading.
  const headings =
    header && (header.length < columns.length ? ["", ...header] : header).slice(0, columns.length);
  return { file: source.path, length: columns[0].length, headings, columns };
}

const isRowNumbers = (texts: readonly string[]) =>
  /^[01]$/.test(texts[0]) && texts.every((text, row) => text === String(row + Number(texts[0])));

/** The indices of the columns that may hold names. */
function nameColumns({ columns }: List, without = -1): number[] {
  const all = [...columns.keys()].filter((index) => index !== without);
  const named = all.filter((index) => !isRowNumbers(columns[index]) && columns[index].some(Boolean));
  return named.length > 0 ? named : [0];
}

function annotations(
  { file, headings = [], columns }: List,
  indices: readonly number[],
): Map<string, Column> {
  const names = columnNames(columns.map((_, index) => headings[index] ?? ""));
  return new Map(
    indices.map((i) => [names[i], typedColumn(columns[i], new NumberReader(file, "\t", [], "point"))]),
  );
}

export function cellsOfList(list: List): Pick<Sample, "cellNames" | "obs"> {
  const candidates = nameColumns(list);
  const [first] = candidates;
  const isDistinct = new Set(candidates.length > 1 ? list.columns[first] : []).size === list.length;
  const key = isDistinct
    ? first
    : (candidates.find((i) => CELL_HEADING.test(list.headings?.[i] ?? "")) ?? first);
  return {
    cellNames: list.columns[key],
    obs: annotations(
      list,
      candidates.filter((index) => index !== key),
    ),
  };
}

export function genesOfList(list: List): Pick<Sample, "geneNames" | "geneIds" | "var"> {
  const { headings, columns } = list;
  const type = columns.findIndex(
    (texts) => columns.length > 1 && texts.some((text) => FEATURE_TYPE.test(text)),
  );
  const candidates = nameColumns(list, type);
  const headed = (pattern: RegExp) => candidates.find((index) => pattern.test(headings?.[index] ?? ""));
  const [first, second] = candidates;
  let id = headed(ID_COLUMN);
  let symbol = SYMBOL_COLUMNS.map(headed).find(
    (index) => index !== undefined && !areStableIds(columns[index]),
  );
  const isPair =
    second !== undefined &&
    new Set(columns[second]).size > list.length / 2 &&
    !columns[second].every(isNumeric);
  if (id === undefined && symbol === undefined && isPair) {
    [id, symbol] =
      areStableIds(columns[second]) && !areStableIds(columns[first]) ? [second, first] : [first, second];
  }
  if (symbol === undefined) [symbol, id] = [first, id === first ? undefined : id];
  if (id === undefined && symbol !== first) id = first;
  const ids = id === undefined ? undefined : columns[id];
  const others = headings ? candidates.filter((index) => index !== id && index !== symbol) : [];
  const kept = annotations(list, others);
  if (type >= 0) kept.set("feature_types", { type: "category", ...factorOf(columns[type]) });
  return {
    geneNames: columns[symbol].map((name, gene) => name || (ids?.[gene] ?? "")),
    geneIds: ids,
    var: kept,
  };
}
