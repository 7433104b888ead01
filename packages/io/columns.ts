import { factorOf, takeFactor } from "#compute/factor.ts";
import type { Column } from "./dataset.ts";

export function columnLength(column: Column): number {
  return column.type === "category" ? column.codes.length : column.values.length;
}

/** One value as text, or `null` where it is missing. */
export function textAt(column: Column, index: number): string | null {
  if (column.type === "category") return column.levels[column.codes[index]] ?? null;
  const value = column.values[index];
  if (column.type === "boolean") return value < 0 ? null : value ? "True" : "False";
  return Number.isNaN(value) ? null : String(value);
}

export function textsOfColumn(column: Column): (string | null)[] {
  return Array.from({ length: columnLength(column) }, (_, index) => textAt(column, index));
}

export function takeColumn(column: Column, rows: ArrayLike<number>): Column {
  if (column.type === "category") return { ...column, ...takeFactor(column, rows) };
  if (column.type === "boolean")
    return { ...column, values: Int8Array.from(rows, (row) => column.values[row]) };
  return { ...column, values: Float64Array.from(rows, (row) => column.values[row]) };
}

/** Columns end to end; a part without one is missing throughout. Parts of different types become text. */
export function stackColumns(parts: readonly { column?: Column; length: number }[]): Column {
  const present = parts.flatMap(({ column }) => column ?? []);
  const total = parts.reduce((sum, { length }) => sum + length, 0);
  const fill = <T extends Int8Array | Float64Array>(values: T): T => {
    let at = 0;
    for (const { column, length } of parts) {
      if (column && column.type !== "category") values.set(column.values, at);
      at += length;
    }
    return values;
  };
  if (present.every((column) => column.type === "boolean")) {
    return { type: "boolean", values: fill(new Int8Array(total).fill(-1)) };
  }
  if (present.every((column) => column.type === "number")) {
    const values = fill(new Float64Array(total).fill(Number.NaN));
    const storedAs = present[0]?.storedAs;
    return {
      type: "number",
      values,
      ...(present.every(({ integer }) => integer) && { integer: true }),
      ...(storedAs && present.every((column) => column.storedAs === storedAs) && { storedAs }),
    };
  }
  // Declared levels go first, so that their order survives.
  const declared = present.flatMap((column) => (column.type === "category" ? column.levels : []));
  const texts = parts.flatMap(({ column, length }) =>
    column ? textsOfColumn(column) : new Array<null>(length).fill(null),
  );
  const { levels, codes } = factorOf([...declared, ...texts]);
  const ordered = present.every(
    (column) => column.type === "category" && column.ordered && column.levels.length === levels.length,
  );
  return { type: "category", levels, codes: codes.slice(declared.length), ...(ordered && { ordered }) };
}

export function takeRowsOf(columns: ReadonlyMap<string, Column>, rows: Int32Array): Map<string, Column> {
  return new Map(Array.from(columns, ([name, column]) => [name, takeColumn(column, rows)]));
}

/** As {@link takeColumn}, with a missing value where a row is −1. */
export function takeColumnRows(column: Column, rows: Int32Array): Column {
  if (column.type === "category") return { ...column, codes: rows.map((row) => column.codes[row] ?? -1) };
  const length = columnLength(column);
  const withMissing = stackColumns([{ column, length }, { length: 1 }]);
  return takeColumn(
    withMissing,
    rows.map((row) => (row < 0 ? length : row)),
  );
}

/** The column with text where it had no value. It is the same column if there is nothing to fill in. */
export function fillColumn(column: Column, textFor: (index: number) => string | null): Column {
  const own = textsOfColumn(column);
  const texts = own.map((text, index) => text ?? textFor(index));
  if (texts.every((text, index) => text === own[index])) return column;
  const declared = column.type === "category" ? column.levels : [];
  const { levels, codes } = factorOf([...declared, ...texts]);
  return { type: "category", levels, codes: codes.slice(declared.length) };
}
