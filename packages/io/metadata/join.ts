import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { byAppearance, type Factor, factorOf } from "#compute/factor.ts";
import { stackColumns, takeColumn, takeColumnRows, textAt, textsOfColumn } from "../columns.ts";
import type { Column, Dataset } from "../dataset.ts";
import { makeUnique } from "../names.ts";
import { sampleNameOf } from "../sample.ts";
import { CELL_HEADING, isKeyHeading, SAMPLE_HEADING } from "../table/names.ts";
import type { Table, TableColumn } from "../table/table.ts";
import { type CellMatch, countMatched, matchCells, type Side } from "./match-cells.ts";
import { matchSamples } from "./match-samples.ts";

type Annotated = Pick<Dataset, "cellNames" | "obs" | "samples" | "sampleColumn" | "notices">;

interface Join {
  readonly key: TableColumn;
  /** For each cell its row, or −1. */
  readonly rows: Int32Array;
  readonly notice: string;
}

/** More rows or groups than this are no sample sheet. */
const MOST_SAMPLES = 5000;
const distinctCount = ({ texts }: TableColumn) => new Set(texts).size;
const sampleOfEachCell = ({ samples }: Annotated) =>
  samples.flatMap(({ name, cells }) => Array<string>(cells).fill(name));

/** A column's texts, with blanks for rows that repeat an earlier row in every field. */
function keysOf(table: Table, key: TableColumn): readonly string[] {
  const firstRow = new Map<string, number>();
  return key.texts.map((text, row) => {
    const first = firstRow.get(text) ?? row;
    firstRow.set(text, first);
    return first !== row && table.columns.every(({ texts }) => texts[row] === texts[first]) ? "" : text;
  });
}

/** The cells under the names that they had in their files, before merging made them unique. */
function cellsOf(dataset: Annotated, sampleColumn: TableColumn | undefined): Side {
  const { cellNames } = dataset;
  const fileSamples = sampleOfEachCell(dataset);
  // Of a project that has grown, only some samples may have been renamed.
  const unprefixed = new Set(fileSamples.filter((sample, cell) => !cellNames[cell].startsWith(`${sample}_`)));
  const isPrefixed = (cell: number) => dataset.samples.length > 1 && !unprefixed.has(fileSamples[cell]);
  const known = new Set(cellNames);
  const names = cellNames.map((name, cell) => {
    const stem = name.replace(/-\d+$/, "");
    return (known.has(stem) ? stem : name).slice(isPrefixed(cell) ? fileSamples[cell].length + 1 : 0);
  });
  const shared = dataset.samples.length === 1 && sampleColumn && dataset.obs.get(sampleColumn.name);
  return { names, samples: shared ? textsOfColumn(shared).map((text) => text ?? "") : fileSamples };
}

/** The columns that may name cells, the likeliest first. */
function cellKeys({ columns }: Table): TableColumn[] {
  const varied = columns
    .filter(({ column }) => column.type === "category")
    .map((column) => ({ column, distinct: distinctCount(column) }))
    .sort((a, b) => b.distinct - a.distinct);
  const headed = columns.filter(({ name }) => CELL_HEADING.test(name));
  return [...new Set([...headed, ...varied.slice(0, 2).map(({ column }) => column), ...columns.slice(0, 1)])];
}

function matchByKey(dataset: Annotated, table: Table, key: TableColumn): CellMatch {
  const names = keysOf(table, key);
  const rowOfName = new Map(names.map((name, row) => [name, row]));
  const exact = Int32Array.from(dataset.cellNames, (name) => rowOfName.get(name) ?? -1);
  rowOfName.delete("");
  if (!exact.includes(-1) && rowOfName.size === names.filter(Boolean).length) {
    return { rows: exact, matched: exact.length, ambiguous: 0 };
  }
  const headed = table.columns.filter((column) => column !== key && SAMPLE_HEADING.test(column.name));
  // A column of any name tells the samples apart if it holds their names.
  const sampleNames = dataset.samples.map(({ name }) => name);
  const naming = table.columns.filter((column) => {
    const levels = column !== key && sampleNames.length > 1 ? [...new Set(column.texts)] : [];
    return levels.length <= MOST_SAMPLES && countMatched(matchSamples(sampleNames, levels)) > 0;
  });
  const sampleColumns = [...new Set([...naming, ...headed])].slice(0, 3);
  let best: CellMatch | undefined;
  for (const column of sampleColumns.length > 0 ? sampleColumns : [undefined]) {
    const samples =
      column?.texts ?? Array<string>(table.rows).fill(sampleNames.length > 1 ? sampleNameOf(table.file) : "");
    const match = matchCells(cellsOf(dataset, column), { names, samples });
    if (!best || match.matched > best.matched) best = match;
    if (best.matched === exact.length) break;
  }
  return best ?? { rows: exact, matched: 0, ambiguous: 0 };
}

function joinByCell(dataset: Annotated, table: Table): { join?: Join; ambiguous: number } {
  const cells = dataset.cellNames.length;
  let best: (CellMatch & { key: TableColumn }) | undefined;
  for (const key of cellKeys(table)) {
    const match = matchByKey(dataset, table, key);
    if (!best || match.matched > best.matched) best = { ...match, key };
    if (best.matched >= Math.min(cells, table.rows) / 2) break;
  }
  if (!best || best.matched === 0) return { ambiguous: best?.ambiguous ?? 0 };
  const { key, rows, matched, ambiguous } = best;
  const example = rows.findIndex((row, cell) => row >= 0 && key.texts[row] !== dataset.cellNames[cell]);
  const notice = [
    `${table.file}: ${formatCount(matched)} of ${formatCount(cells)} cells matched`,
    example < 0 ? "." : `, such as "${dataset.cellNames[example]}" with "${key.texts[rows[example]]}".`,
    matched < cells ? " The others have missing values." : "",
    ambiguous > 0
      ? ` ${formatCount(ambiguous)} of them have a name that repeats, with nothing to tell which row is theirs.`
      : "",
    matched < table.rows
      ? ` ${formatCount(table.rows - matched)} of its ${formatCount(table.rows)} rows were not used.`
      : "",
  ];
  return { join: { key, rows, notice: notice.join("") }, ambiguous };
}

/** What a column of a sample sheet may refer to: the samples, or a grouping that the cells already have. */
function groupingsFor(dataset: Annotated, key: TableColumn, isFirst: boolean): [label: string, Factor][] {
  const namesRows = isFirst || SAMPLE_HEADING.test(key.name);
  const fromObs = [...dataset.obs].flatMap(([name, column]): [string, Factor][] => {
    const isNamesake = name.toLowerCase() === key.name.toLowerCase();
    const areWords = column.type === "category" && key.column.type === "category";
    if (name === dataset.sampleColumn || !(isNamesake || (namesRows && areWords))) return [];
    return [[`values of "${name}"`, factorOf(textsOfColumn(column))]];
  });
  const groupings: [string, Factor][] = [["samples", factorOf(sampleOfEachCell(dataset))], ...fromObs];
  return groupings.filter(([, { levels }]) => levels.length <= MOST_SAMPLES);
}

function joinBySample(dataset: Annotated, table: Table): Join | undefined {
  let best: (Join & { matched: number }) | undefined;
  for (const [index, key] of table.rows <= MOST_SAMPLES ? table.columns.entries() : []) {
    const names = keysOf(table, key);
    const given = names.filter(Boolean);
    if (new Set(given).size < given.length) continue;
    for (const [label, { levels, codes }] of groupingsFor(dataset, key, index === 0)) {
      const rowOfLevel = matchSamples(levels, names);
      const matched = countMatched(rowOfLevel);
      if (matched <= (best?.matched ?? 0)) continue;
      const lacking = levels.filter((_, level) => rowOfLevel[level] < 0);
      const unused = names.filter((name, row) => name !== "" && !rowOfLevel.includes(row));
      const notice = [
        `${table.file}: ${matched} of ${levels.length} ${label} matched its column "${key.name}".`,
        lacking.length > 0 ? ` It has no row for ${quoteList(lacking, 5)}.` : "",
        unused.length > 0 ? ` Its rows for ${quoteList(unused, 5)} were not used.` : "",
      ];
      best = { key, matched, rows: codes.map((code) => rowOfLevel[code] ?? -1), notice: notice.join("") };
    }
  }
  return best;
}

function noMatch(dataset: Annotated, table: Table, ambiguous: number): InputError {
  if (ambiguous > 0) {
    return new InputError({
      code: "ambiguous-metadata",
      message: `${table.file} cannot be joined: the names of ${formatCount(ambiguous)} cells repeat, and nothing tells which sample each row belongs to.`,
      hint: `Add a column "sample" with the names ${quoteList(
        dataset.samples.map(({ name }) => name),
        4,
      )}, or start each cell's name with its sample's.`,
    });
  }
  const key =
    table.columns.find(({ name, hasHeading }) => hasHeading && isKeyHeading(name)) ?? table.columns.at(0);
  const names = key ? keysOf(table, key).filter(Boolean) : [];
  const repeated = makeUnique(names).repeats.at(0);
  return new InputError({
    code: "metadata-mismatch",
    message: `No cell or sample matches ${table.file}. Its rows have names like ${quoteList(names.slice(0, 1))}${repeated === undefined ? "" : `, and "${repeated}" is on several rows that differ`}; the cells have names like "${dataset.cellNames[0]}", and the samples are ${quoteList(
      dataset.samples.map(({ name }) => name),
      4,
    )}.`,
    hint: "Use a table of these cells, with one row per cell or one row per sample.",
  });
}

function columnForCells({ column }: TableColumn, rows: Int32Array): Column {
  const taken = takeColumnRows(column, rows);
  const hasUnusedLevels =
    taken.type === "category" && !taken.ordered && new Set(taken.codes).add(-1).size <= taken.levels.length;
  return hasUnusedLevels ? { ...taken, ...byAppearance(taken) } : taken;
}

/** Both columns as one, unless they disagree about a cell. So one table per sample fills the same columns. */
function combined(old: Column, added: Column, cells: number): Column | undefined {
  const sources = new Int32Array(cells);
  for (let cell = 0; cell < cells; cell++) {
    const [before, after] = [textAt(old, cell), textAt(added, cell)];
    if (before !== null && after !== null && before !== after) return undefined;
    sources[cell] = before === null ? cells + cell : cell;
  }
  return takeColumn(stackColumns([old, added].map((column) => ({ column, length: cells }))), sources);
}

/** Adds the columns of a table with a row per cell, or a row per sample, to `obs`. No column is overwritten. */
export function joinMetadata<T extends Annotated>(dataset: T, table: Table): T {
  const byCell = joinByCell(dataset, table);
  const join = byCell.join ?? joinBySample(dataset, table);
  if (!join) throw noMatch(dataset, table, byCell.ambiguous);

  const obs = new Map(dataset.obs);
  const notices = [...dataset.notices, ...table.notices, join.notice];
  for (const source of table.columns) {
    if (source === join.key) continue;
    const added = columnForCells(source, join.rows);
    const old = obs.get(source.name);
    const column = old ? combined(old, added, join.rows.length) : added;
    const name = column
      ? source.name
      : makeUnique([...obs.keys(), `${source.name}_${sampleNameOf(table.file)}`]).names[obs.size];
    if (!column)
      notices.push(
        `${table.file}: "${source.name}" differs from the column of that name, and was added as "${name}".`,
      );
    obs.set(name, column ?? added);
  }
  return { ...dataset, obs, notices };
}
