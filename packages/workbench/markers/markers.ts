import { groupCells, groupSelections } from "#analysis/markers/grouping.ts";
import { findMarkers } from "#analysis/markers/markers.ts";
import type { MarkerTable } from "#analysis/markers/table.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { editColumns } from "../annotate/history.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { groupsOfColumn } from "../views/groups.ts";

/** What is tested, by the names of cell columns. */
export interface MarkerTest {
  /** Each level is tested against the others. Several columns mean their combinations. */
  groupBy: readonly string[];
  /** Repeats the test within each level: with clusters here and the condition in `groupBy`, what the condition changed. */
  splitBy?: readonly string[];
  /** Only the cells of these batches take part. */
  useBatches?: readonly string[];
}

export function cellsOfBatches(project: Project, batches: readonly string[]): Int32Array {
  const { levels, codes } = project.batch;
  const unknown = batches.filter((batch) => !levels.includes(batch));
  if (unknown.length > 0) {
    throw new InputError({
      code: "unknown-batch",
      message: `There is no batch ${quoteList(unknown)}.`,
      hint: `Choose from ${quoteList(levels, 30)}.`,
    });
  }
  const isUsed = levels.map((level) => batches.includes(level));
  return indicesWhere(codes.length, (cell) => isUsed[codes[cell]]);
}

function designOf(project: Project, { groupBy, splitBy = [], useBatches }: MarkerTest) {
  const factors = (columns: readonly string[]) => columns.map((column) => groupsOfColumn(project, column));
  return {
    groupBy: factors(groupBy),
    splitBy: factors(splitBy),
    cells: useBatches && cellsOfBatches(project, useBatches),
  };
}

/** Wilcoxon tests of every gene, on uncorrected expression. */
export async function testMarkers(
  project: Project,
  test: MarkerTest,
  options: JobOptions = {},
): Promise<MarkerTable> {
  return findMarkers(project.dataset, designOf(project, test), project.job(options));
}

/** The cells behind each group of the test's table. */
export function testedGroups(project: Project, test: MarkerTest): Factor {
  const { groupBy, splitBy, cells } = designOf(project, test);
  const { groups, codes } = groupCells(groupBy, splitBy, cells);
  return { levels: groups.map(({ name }) => name), codes };
}

const SELECTION_COLUMN = "tested_selection";

/**
 * Keeps a selection, and the one that it is set against (by default all other cells), as a column to test.
 * Returns the column's name. Its levels are "selection" and "other" or "rest".
 */
export function recordSelections(
  project: Project,
  selection: Int32Array,
  other?: Int32Array,
  { notice }: JobOptions = {},
): string {
  const { groups, codes, notes } = groupSelections(project.keptCells.length, selection, other);
  for (const note of notes) notice?.(note);
  const column = columnOfFactor({ levels: groups.map(({ name }) => name), codes });
  editColumns(project, "testing a selection", [
    { name: SELECTION_COLUMN, column, origin: "holds cells that were selected by hand for a test" },
  ]);
  return SELECTION_COLUMN;
}
