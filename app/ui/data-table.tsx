import { type ColumnDef, getCoreRowModel, getSortedRowModel, useReactTable } from "@tanstack/react-table";
import { useVirtualizer } from "@tanstack/react-virtual";
import { ArrowDown, ArrowUp } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useMemo, useRef, useState } from "react";
import { compareAsRead } from "#compute/factor.ts";
import styles from "./data-table.module.css";
import { formatValue } from "./format.ts";

export interface TableColumn<Row> {
  title: string;
  /** What the column sorts by, and shows unless it has `render`. */
  value(row: Row): string | number | boolean | null | undefined;
  render?(row: Row): ReactNode;
  /** In pixels; columns without one share what is left. */
  width?: number;
  /** What the heading says on hover. */
  help?: string;
  /** Which way the first click sorts. By default numbers go down and text up. */
  descendingFirst?: boolean;
}

export interface TableSort {
  column: number;
  descending: boolean;
}

/** The `sorting` of a table whose parent sorts by the names of fields. */
export function sortingByField<Field>(
  columns: readonly { field: Field }[],
  sort: { by: Field; descending: boolean } | undefined,
  onChange: (sort?: { by: Field; descending: boolean }) => void,
) {
  return {
    value: sort && {
      column: columns.findIndex(({ field }) => field === sort.by),
      descending: sort.descending,
    },
    onChange: (next?: TableSort) =>
      onChange(next && { by: columns[next.column].field, descending: next.descending }),
  };
}

interface DataTableProps<Row> {
  label: string;
  /** Keep `columns` and `rows` stable between renders, or a long table is sorted each time. */
  columns: readonly TableColumn<Row>[];
  rows: Row[];
  maxHeight?: number;
  rowHeight?: number;
  onRowPress?(row: Row): void;
  isCurrent?(row: Row): boolean;
  /** For rows that are the first of many more: the parent sorts them, by the index of a column. */
  sorting?: { value?: TableSort; onChange(sort: TableSort | undefined): void };
}

const MIN_COLUMN_WIDTH = 90;

function compareValues(a: unknown, b: unknown): number {
  return typeof a === "number" && typeof b === "number" ? a - b : compareAsRead(String(a), String(b));
}

function definitionOf<Row>(column: TableColumn<Row>, index: number): ColumnDef<Row> {
  return {
    id: String(index),
    accessorFn: (row) => {
      const value = column.value(row);
      return value === null || Number.isNaN(value) ? undefined : value;
    },
    sortingFn: (a, b, id) => compareValues(a.getValue(id), b.getValue(id)),
    sortUndefined: "last",
    sortDescFirst: column.descendingFirst,
  };
}

function moveFocus(event: KeyboardEvent<HTMLElement>): void {
  const { key, target, currentTarget: row } = event;
  const next = key === "ArrowDown" ? row.nextElementSibling : key === "ArrowUp" && row.previousElementSibling;
  if (target !== row || !(next instanceof HTMLElement)) return;
  event.preventDefault();
  next.focus();
}

/** A sortable table that renders only the rows in view. */
export function DataTable<Row>(props: DataTableProps<Row>) {
  const { label, columns, rows, maxHeight = 320, rowHeight = 28, onRowPress, isCurrent, sorting } = props;
  const given = sorting?.value ? [{ id: String(sorting.value.column), desc: sorting.value.descending }] : [];
  const scroller = useRef<HTMLElement>(null);
  const table = useReactTable({
    data: rows,
    columns: useMemo(() => columns.map(definitionOf), [columns]),
    getCoreRowModel: getCoreRowModel(),
    getSortedRowModel: getSortedRowModel(),
    autoResetPageIndex: false,
    ...(sorting && {
      manualSorting: true,
      enableMultiSort: false,
      state: { sorting: given },
      onSortingChange(change) {
        const [next] = typeof change === "function" ? change(given) : change;
        sorting.onChange(next && { column: Number(next.id), descending: next.desc });
      },
    }),
  });
  const virtualizer = useVirtualizer({
    count: rows.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 10,
  });
  const isNumeric = useMemo(
    () => columns.map(({ value }) => rows.some((row) => typeof value(row) === "number") || undefined),
    [columns, rows],
  );
  const sorted = table.getRowModel().rows;
  const inView = virtualizer.getVirtualItems();
  // One row takes Tab and the arrows move on from it, or leaving a long table would take a press per row.
  const [focused, setFocused] = useState(0);
  const tabStop = inView.some(({ index }) => index === focused) ? focused : inView[0]?.index;
  const minWidth = columns.reduce((sum, { width }) => sum + (width ?? MIN_COLUMN_WIDTH), 0);

  return (
    <section
      ref={scroller}
      className={styles.scroller}
      style={{ maxHeight }}
      aria-label={`${label} table`}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: a scrolling region must be reachable by keyboard
      tabIndex={0}
    >
      <table className={styles.table} style={{ minWidth }} aria-label={label} aria-rowcount={rows.length + 1}>
        <thead>
          <tr>
            {table.getAllColumns().map((column, index) => {
              const { title, help = title, width } = columns[index];
              const direction = column.getIsSorted();
              const order = direction === "asc" ? "ascending" : "descending";
              return (
                <th
                  key={column.id}
                  style={{ width }}
                  data-numeric={isNumeric[index]}
                  aria-sort={direction ? order : undefined}
                >
                  <button type="button" title={help} onClick={column.getToggleSortingHandler()}>
                    <span>{title}</span>
                    {direction === "asc" && <ArrowUp aria-hidden />}
                    {direction === "desc" && <ArrowDown aria-hidden />}
                  </button>
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody>
          <Spacer height={inView[0]?.start ?? 0} />
          {inView.map(({ index }) => {
            const { id, original: row } = sorted[index];
            return (
              <tr
                key={id}
                style={{ height: rowHeight }}
                aria-rowindex={index + 2}
                aria-current={isCurrent?.(row)}
                tabIndex={onRowPress && (index === tabStop ? 0 : -1)}
                onFocus={() => setFocused(index)}
                onClick={() => onRowPress?.(row)}
                onKeyDown={(event) => (event.key === "Enter" ? onRowPress?.(row) : moveFocus(event))}
              >
                {columns.map(({ value, render }, position) => {
                  const text = formatValue(value(row));
                  return (
                    // biome-ignore lint/suspicious/noArrayIndexKey: titles may repeat
                    <td key={position} data-numeric={isNumeric[position]} title={render ? undefined : text}>
                      {render ? render(row) : text}
                    </td>
                  );
                })}
              </tr>
            );
          })}
          <Spacer height={virtualizer.getTotalSize() - (inView.at(-1)?.end ?? 0)} />
        </tbody>
      </table>
    </section>
  );
}

function Spacer({ height }: { height: number }) {
  return height > 0 && <tr style={{ height }} />;
}
