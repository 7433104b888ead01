import { quoteList } from "#compute/errors.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { withRemedies } from "#compute/remedies.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { checkLimit } from "../limits.ts";
import { fileNameOf } from "../sample.ts";
import { columnNames, typedColumn } from "./columns.ts";
import { isNumeric, NumberReader } from "./numbers.ts";
import { DataRows, type Sheet } from "./sheet.ts";

export interface TableColumn {
  /** Unique. A column without a heading is called "column_1", "column_2", … */
  readonly name: string;
  /** False where the file gives no heading, as for row names. */
  readonly hasHeading: boolean;
  /** The fields as they were typed. */
  readonly texts: readonly string[];
  readonly column: Column;
}

/** A table of annotations. */
export interface Table {
  readonly file: string;
  readonly rows: number;
  readonly columns: readonly TableColumn[];
  readonly notices: readonly string[];
}

/** The Single Cell Portal puts a row of types below the header. */
const isTypeRow = ([first, ...rest]: readonly string[]) =>
  first === "TYPE" && rest.every((type) => type === "group" || type === "numeric");

export async function tableOf(sheet: Sheet, options: ReadOptions, monitor: Monitor): Promise<Table> {
  const { file, header, separator } = sheet;
  const texts = header.names.map((): string[] => []);
  const data = new DataRows(sheet, "allowed");
  let rows = 0;
  while (data.next()) {
    if (rows === 0 && isTypeRow(data.cursor.texts())) continue;
    for (const [column, values] of texts.entries()) values.push(data.cursor.text(column));
    if (++rows % 4096 > 0) continue;
    checkLimit(file, "cells", rows);
    await checkpoint(monitor, `Reading ${fileNameOf(file)}`, data.cursor.fraction);
  }
  const sampleFields = sheet.sample.flatMap(({ fields }) => fields);
  const tableMark = new NumberReader(file, separator, sampleFields, options.decimal).mark;
  const columns = columnNames(header.names)
    .map((name, index): TableColumn => {
      const mark = options.decimal ?? new NumberReader(file, separator, texts[index]).mark ?? tableMark;
      const column = typedColumn(texts[index], new NumberReader(file, separator, [], mark));
      return { name, hasHeading: header.names[index] !== "", texts: texts[index], column };
    })
    .filter((column) => column.hasHeading || column.texts.some(Boolean));

  const notices = data.notices();
  const unclear = columns.filter(
    ({ column }) =>
      column.type === "category" &&
      column.levels.every(isNumeric) &&
      column.levels.some((text) => /[.,]/.test(text)),
  );
  if (unclear.length > 0) {
    const names = quoteList(unclear.map(({ name }) => name));
    notices.push(
      withRemedies(`${file}: ${names} stayed text, as the decimal mark is unclear. Say which it is.`, [
        { option: "decimal" },
      ]),
    );
  }
  for (const { name, column } of columns) {
    const words = column.type === "category" ? column.levels.filter((text) => !isNumeric(text)) : [];
    if (
      column.type !== "category" ||
      words.length === 0 ||
      words.length > Math.min(3, column.levels.length / 3)
    )
      continue;
    notices.push(
      `${file}: "${name}" was read as text, because ${quoteList(words)} stands among its numbers.`,
    );
  }
  if (!header.present) notices.push(`${file} has no header, so its columns were numbered.`);
  return { file, rows, columns, notices };
}
