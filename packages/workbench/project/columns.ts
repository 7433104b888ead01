import { InputError, quoteList } from "#compute/errors.ts";
import { type Factor, factorOf, factorOfCodes } from "#compute/factor.ts";
import { textsOfColumn } from "#io/columns.ts";
import type { Column } from "#io/dataset.ts";

export type Columns = ReadonlyMap<string, Column>;

export function requireColumn(columns: Columns, name: string): Column {
  const column = columns.get(name);
  if (column) return column;
  throw new InputError({
    code: "unknown-column",
    message: `The cells have no column "${name}".`,
    hint:
      columns.size > 0
        ? `Choose one of ${quoteList([...columns.keys()], 30)}.`
        : "They have no columns at all: add a metadata table, or open one file per batch.",
  });
}

/** Numbers and booleans become categories by their text. */
export function factorOfColumn(column: Column): Factor {
  return column.type === "category" ? column : factorOf(textsOfColumn(column));
}

export function columnOfFactor({ levels, codes }: Factor): Column {
  return { type: "category", levels, codes };
}

/** The name under which a run's clusters are a cell column. */
export const clusterColumn = (run: string) => `cluster_${run}`;

const clusterColumns = new WeakMap<Int32Array, Column>();

/** Remembered, as counting the clusters reads every cell. */
export function columnOfClusters(clusters: Int32Array): Column {
  const column = clusterColumns.get(clusters) ?? columnOfFactor(factorOfCodes(clusters));
  clusterColumns.set(clusters, column);
  return column;
}

export function requireNumbers(columns: Columns, name: string): Float64Array {
  const column = requireColumn(columns, name);
  if (column.type === "number") return column.values;
  throw new InputError({
    code: "column-type",
    message: `The column "${name}" does not hold numbers.`,
    hint: "Choose a numeric column.",
  });
}
