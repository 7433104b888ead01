import { useMemo } from "react";
import type { TableFigure } from "#methods/figure.ts";
import { DataTable, type TableColumn } from "../../ui/data-table.tsx";
import { formatValue, shorten } from "../../ui/format.ts";
import { LongName } from "../../ui/long-name.tsx";

type Row = TableFigure["rows"][number];

/** Gene symbols are in capitals, which are wide. */
const LETTER_WIDTH = 7.6;
const PADDING = 22;
const MAX_LETTERS = 26;
const ONE_LINE_LETTERS = 10;
const MAX_TITLE_LETTERS = 34;

function columnOf({ columns, rows }: TableFigure, index: number): TableColumn<Row> {
  const title = shorten(columns[index], MAX_TITLE_LETTERS);
  const textOf = (row: Row) => formatValue(row[index]);
  // A long title may take two lines.
  const ofTitle = Math.max(
    title.length / (title.length > ONE_LINE_LETTERS ? 2 : 1),
    ...title.split(" ").map(({ length }) => length),
  );
  const letters = rows.reduce((most, row) => Math.max(most, textOf(row).length), ofTitle);
  // A list is cut at its end, and a name in its middle.
  const holdsLongNames = letters > MAX_LETTERS && !rows.some((row) => textOf(row).includes(", "));
  return {
    title,
    help: columns[index],
    value: (row) => row[index],
    render: holdsLongNames ? (row) => <LongName name={textOf(row)} /> : undefined,
    width: letters > MAX_LETTERS ? undefined : Math.ceil(PADDING + LETTER_WIDTH * letters),
  };
}

/** Each column is as wide as what it holds, and those with long texts share the rest. */
export function FigureTable({ figure, maxHeight }: { figure: TableFigure; maxHeight: number }) {
  const columns = useMemo(() => figure.columns.map((_, index) => columnOf(figure, index)), [figure]);
  return <DataTable label={figure.title} columns={columns} rows={figure.rows} maxHeight={maxHeight} />;
}
