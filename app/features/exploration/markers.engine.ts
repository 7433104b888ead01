import {
  MARKER_COLUMNS,
  type MarkerColumns,
  type MarkerTable,
  type TopMarkerOptions,
  topMarkers,
} from "#analysis/markers/table.ts";
import { writeCsv } from "#workbench/export/text.ts";
import { expressionFigures } from "#workbench/genes/expression-figures.ts";
import { readGeneList } from "#workbench/genes/gene-set.ts";
import { CELLS_CAVEAT, openingGroup } from "#workbench/markers/caveat.ts";
import { type MarkerTest, testedGroups, testMarkers } from "#workbench/markers/markers.ts";
import { writePseudobulk } from "#workbench/markers/pseudobulk.ts";
import {
  filterMarkers,
  geneOfRow,
  groupOfRow,
  leadingGenes,
  type MarkerFilter,
  markerCsvRows,
} from "#workbench/markers/rows.ts";
import { volcanoFigure } from "#workbench/markers/volcano.ts";
import { writeFile } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject, idOf } from "../../engine/session.engine.ts";

/** The page gets this many rows of a table; sorting, filtering and saving use all. */
const SENT_ROWS = 1000;
const DRAWN_MARKERS = 40;
const DRAWN_LISTED = 100;
const HINT_LIMITS = { count: 5, minLog2FC: 1 };

type Filter = MarkerFilter & { allGroups?: boolean };
export type MarkerRow = { gene: string; group: string } & Record<keyof MarkerColumns, number>;
export type MarkerSummary = Awaited<ReturnType<typeof summary>>;

/** The table has its notes, which the page shows. */
function tableOf(test: MarkerTest, job?: EngineJob): Promise<MarkerTable> {
  return testMarkers(currentProject(), test, { ...job, notice: undefined });
}

export async function summary(job: EngineJob, test: MarkerTest) {
  const table = await tableOf(test, job);
  const { groups, notes, padj } = table;
  return {
    ...{ test, groups },
    id: idOf(padj),
    notes: notes.filter((note) => note !== CELLS_CAVEAT),
    caveat: notes.find((note) => note === CELLS_CAVEAT),
    openingGroup: openingGroup(currentProject(), test),
  };
}

/** A group that the table no longer has, after it was renamed, is as none. */
function fitted(filter: Filter, test: MarkerTest, { groups, notes }: MarkerTable): MarkerFilter {
  const chosen = groups.find(({ name }) => name === filter.group)?.name;
  const opensOnOne = notes.includes(CELLS_CAVEAT) && !filter.allGroups;
  return { ...filter, group: chosen ?? (opensOnOne ? openingGroup(currentProject(), test) : undefined) };
}

export async function rows(test: MarkerTest, filter: Filter): Promise<{ total: number; rows: MarkerRow[] }> {
  const { dataset } = currentProject();
  const table = await tableOf(test);
  const passing = filterMarkers(table, dataset, fitted(filter, test, table));
  const rowAt = (row: number) =>
    Object.fromEntries([
      ["gene", dataset.geneNames[geneOfRow(table, row)]],
      ["group", table.groups[groupOfRow(table, row)].name],
      ...MARKER_COLUMNS.map((name) => [name, table[name][row]]),
    ]);
  return { total: passing.length, rows: Array.from(passing.subarray(0, SENT_ROWS), rowAt) };
}

/** Without a filter, every gene in every group. */
export async function csv(job: EngineJob, test: MarkerTest, filter?: Filter): Promise<Blob> {
  const { dataset } = currentProject();
  const table = await tableOf(test, job);
  const chosen = filter && filterMarkers(table, dataset, fitted(filter, test, table));
  return writeFile((sink) => writeCsv(sink, markerCsvRows(table, dataset, chosen), job));
}

/** Of the filter's group, or else a large one. */
export async function volcano(test: MarkerTest, filter: Filter) {
  const table = await tableOf(test);
  const chosen = fitted(filter, test, table).group ?? openingGroup(currentProject(), test);
  const group = table.groups.findIndex(({ name }) => name === chosen);
  return volcanoFigure(table, currentProject().dataset.geneNames, group, filter.maxPadj);
}

export async function markerFigures(job: EngineJob, test: MarkerTest, filter: Filter) {
  const project = currentProject();
  const table = await tableOf(test, job);
  const genes = leadingGenes(table, fitted(filter, test, table), DRAWN_MARKERS);
  return expressionFigures(project, genes, testedGroups(project, test), job);
}

export function listFigures(job: EngineJob, test: MarkerTest, list: string) {
  const project = currentProject();
  const { genes } = readGeneList(project.dataset, list);
  if (genes.length > DRAWN_LISTED)
    job.notice(`Only the first ${DRAWN_LISTED} of the ${genes.length} genes are drawn.`);
  return expressionFigures(project, genes.slice(0, DRAWN_LISTED), testedGroups(project, test), job);
}

/** A few top markers of each group, by its name. */
export async function hints(job: EngineJob, test: MarkerTest, limits: TopMarkerOptions = HINT_LIMITS) {
  const { geneNames } = currentProject().dataset;
  const table = await tableOf(test, job);
  const names = topMarkers(table, limits).map((top) =>
    Array.from(top, (row) => geneNames[geneOfRow(table, row)]),
  );
  return new Map(table.groups.map(({ name }, group) => [name, names[group].join(", ")]));
}

export function pseudobulk(job: EngineJob, groupBy: readonly string[], replicateBy?: string): Promise<Blob> {
  return writeFile((sink) => writePseudobulk(currentProject(), sink, { ...job, groupBy, replicateBy }));
}
