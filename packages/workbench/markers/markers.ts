import { groupCells, groupSelections } from "#analysis/markers/grouping.ts";
import { findMarkers } from "#analysis/markers/markers.ts";
import type { MarkerTable } from "#analysis/markers/table.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { editColumns } from "../annotate/history.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { type CellData, Inputs } from "../results/inputs.ts";
import { toJsonRecord } from "../results/json.ts";
import type { Cite, Kind } from "../results/kind.ts";
import type { Recipe } from "../results/recipe.ts";
import { flag, quotedNames } from "../results/wording.ts";
import { groupsOfColumn } from "../views/groups.ts";
import { CELLS_CAVEAT, comparesConditions } from "./caveat.ts";

/** What is tested, by the names of cell columns. */
export interface MarkerTest {
  /** Each level is tested against the others. Several columns mean their combinations. */
  groupBy: readonly string[];
  /** Repeats the test within each level: with clusters here and the condition in `groupBy`, what the condition changed. */
  splitBy?: readonly string[];
  /** Only the cells of these batches take part. */
  useBatches?: readonly string[];
}

const PRESTO = { text: "Korsunsky et al. 2019, bioRxiv 653253", doi: "10.1101/653253" };
const LIGER = { text: "Liu et al. 2020, Nature Protocols 15:3632", doi: "10.1038/s41596-020-0391-8" };

/** A table is large and soon made again, so it is not saved. */
const MARKERS: Kind<MarkerTable> = { id: "markers", noun: "marker table", keeps: 2 };

function requestOf({ groupBy, splitBy = [], useBatches }: MarkerTest) {
  return { parameters: { groupBy, splitBy, useBatches } };
}

export function cellsOfBatches(project: CellData, batches: readonly string[]): Int32Array {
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

function designOf(project: CellData, { groupBy, splitBy = [], useBatches }: MarkerTest) {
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
  const job = project.job(options);
  const { value } = await project.results.obtain(MARKERS, requestOf(test), job, (inputs, own) =>
    findMarkers(inputs.dataset, designOf(inputs, test), own),
  );
  if (!comparesConditions(project, test)) return value;
  job.notice(CELLS_CAVEAT);
  return { ...value, notes: [...value.notes, CELLS_CAVEAT] };
}

/** The recipe that the test's table has, or would have. It tests nothing. */
export function markerRecipe(project: Project, test: MarkerTest): Recipe {
  const inputs = new Inputs(project);
  designOf(inputs, test);
  void inputs.dataset;
  return { step: MARKERS.id, parameters: toJsonRecord(requestOf(test).parameters), reads: inputs.reads };
}

export function markerCommand({ groupBy, splitBy = [], useBatches }: MarkerTest): string[] {
  return [
    "markers",
    ...groupBy.flatMap((name) => flag("group-by", name)),
    ...splitBy.flatMap((name) => flag("split-by", name)),
    ...flag("param", useBatches && `useBatches=${JSON.stringify(useBatches)}`),
    ...flag("out", "markers.csv"),
  ];
}

export function markerSentence({ groupBy, splitBy = [], useBatches }: MarkerTest, cite: Cite): string {
  const within = splitBy.length > 0 ? ` within each group of ${quotedNames(splitBy)}` : "";
  const only = useBatches ? `, in the batches ${quotedNames(useBatches)}` : "";
  return `Each group of ${quotedNames(groupBy)} was compared with the other cells${within}${only} by two-sided Wilcoxon rank-sum tests on uncorrected, depth-normalised expression ${cite(PRESTO)} ${cite(LIGER)}, with Benjamini-Hochberg adjustment in each group.`;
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
