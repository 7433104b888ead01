import { InputError, quoteList } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { quantile } from "#compute/statistics.ts";
import type { Column } from "#io/dataset.ts";
import { requireColumn } from "../project/columns.ts";
import type { CellData } from "../results/inputs.ts";

/** Whole numbers with more different values than this are a measure, such as a cell's total count. */
const MAX_NUMBERED_GROUPS = 100;

export interface CellGroup {
  readonly name: string;
  /** Ascending. */
  readonly cells: Int32Array;
}

export function isCategorical(column: Column): boolean {
  if (column.type !== "number") return true;
  return column.values.every((value) => !(value % 1)) && new Set(column.values).size <= MAX_NUMBERED_GROUPS;
}

/** A column as groups, numbered as the views colour them. An unknown or continuous column is refused. */
export function groupsOfColumn(project: CellData, name: string): Factor {
  if (name === project.roles.batch) return project.batch;
  const { columns } = project;
  const column = columns.get(name);
  if (column && isCategorical(column)) return project.factor(name);
  const usable = [...columns].filter(([, other]) => isCategorical(other)).map(([other]) => other);
  throw new InputError({
    code: column ? "column-type" : "unknown-column",
    message: column
      ? `The column "${name}" holds a measurement, not groups of cells.`
      : `The cells have no column "${name}".`,
    hint:
      usable.length > 0
        ? `Choose one of ${quoteList(usable, 30)}.`
        : "Integrate the data first, which makes clusters, or add a metadata table.",
  });
}

/** The levels that have cells. */
export function listGroups(factor: Factor): CellGroup[] {
  return cellsByLevel(factor)
    .map((cells, code) => ({ name: factor.levels[code], cells }))
    .filter(({ cells }) => cells.length > 0);
}

function quarters(values: Float64Array): Factor {
  const finite = values.filter(Number.isFinite);
  const tops = [...new Set([0.25, 0.5, 0.75, 1].map((share) => quantile(finite, share)))];
  const text = (value: number) => Number(value.toPrecision(3));
  return {
    levels: tops.map((top, at) =>
      at === 0 ? `up to ${text(top)}` : `${text(tops[at - 1])} to ${text(top)}`,
    ),
    codes: Int32Array.from(values, (value) => tops.findIndex((top) => value <= top)),
  };
}

/** The cells of each panel when a view is split by any column. A measurement is cut at its quartiles. */
export function panelsOfColumn(project: CellData, name: string): CellGroup[] {
  const column = requireColumn(project.columns, name);
  const { levels, codes } =
    column.type === "number" && !isCategorical(column)
      ? quarters(column.values)
      : groupsOfColumn(project, name);
  return listGroups({
    levels: [...levels, "No value"],
    codes: codes.map((code) => (code < 0 ? levels.length : code)),
  });
}
