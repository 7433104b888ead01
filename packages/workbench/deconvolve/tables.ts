// The three tables of a deconvolution, read in either orientation and matched by sample name.
import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { zeros64 } from "#compute/matrix.ts";
import { expandArchives } from "#io/archive/expand.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { makeUnique } from "#io/names.ts";
import type { Source } from "#io/source.ts";
import { type LabelledMatrix, readLabelledMatrix, readTable } from "#io/table/read.ts";
import type { Table } from "#io/table/table.ts";
import type { Bulk, Start } from "#methods/scadie/study.ts";
import { startOfSheet } from "./proportions.ts";
import { chooseGroups, type GroupChoice, type SampleSheet, sampleSheetOf } from "./sample-sheet.ts";

export type TableOptions = Pick<ReadOptions, "decimal">;

type Reader<Read> = (source: Source, options: ReadOptions, monitor: Monitor) => Promise<Read>;

async function readOne<Read extends LabelledMatrix | Table>(
  read: Reader<Read>,
  source: Source,
  { decimal }: TableOptions,
  monitor: Monitor,
): Promise<Read> {
  try {
    const files = await expandArchives([source], monitor);
    if (files.length !== 1) {
      const message = `${source.path} holds ${files.length} files, not one table.`;
      throw new InputError({ code: "not-a-table", message, hint: "Unpack it, and give the table itself." });
    }
    const table = await read(files[0], { decimal }, monitor);
    for (const notice of table.notices) monitor.notice(notice);
    return table;
  } finally {
    source.release?.();
  }
}

function checkDistinct(file: string, what: string, names: readonly string[]): void {
  const { repeats } = makeUnique(names);
  if (repeats.length === 0) return;
  throw new InputError({
    code: "duplicate-name",
    message: `${file} names the ${what} ${quoteList([...new Set(repeats)])} more than once.`,
    hint: `Give each ${what} a name of its own, or remove the repeats.`,
  });
}

/** The sheet in the order of the bulk table's samples. Both must hold the same samples. */
function matchToBulk(
  samples: readonly string[],
  { file, samples: names, columns }: SampleSheet,
): SampleSheet {
  checkDistinct(file, "sample", names);
  const positionOf = new Map(names.map((name, position) => [name, position]));
  const known = new Set(samples);
  const missing = samples.filter((name) => !positionOf.has(name));
  const extra = names.filter((name) => !known.has(name));
  if (missing.length + extra.length === 0) {
    const rows = samples.map((name) => positionOf.get(name) ?? -1);
    return {
      file,
      samples,
      columns: columns.map(({ name, texts }) => ({ name, texts: rows.map((row) => texts[row]) })),
    };
  }
  const faults = [
    missing.length > 0 && `lacks the bulk table's sample ${quoteList(missing, 6)}`,
    extra.length > 0 && `has the sample ${quoteList(extra, 6)}, which the bulk table lacks`,
  ];
  throw new InputError({
    code: "unmatched-samples",
    message: `${file} ${faults.filter(Boolean).join(", and ")}.`,
    hint: "Every table must name the same samples, spelled alike. Their order does not matter.",
  });
}

const countAmong = (names: readonly string[], known: ReadonlySet<string>) =>
  names.filter((name) => known.has(name)).length;

/** The table with the samples in its columns. */
function samplesInColumns(table: LabelledMatrix, samples: readonly string[]): LabelledMatrix {
  const { rowNames, columnNames, matrix } = table;
  const known = new Set(samples);
  const shareKnown = (names: readonly string[]) =>
    countAmong(names, known) / Math.max(names.length, known.size);
  if (shareKnown(columnNames) > shareKnown(rowNames)) return table;
  const turned = zeros64(matrix.cols, matrix.rows);
  for (let row = 0, at = 0; row < matrix.rows; row++) {
    for (let col = 0; col < matrix.cols; col++) turned.data[col * matrix.rows + row] = matrix.data[at++];
  }
  return { ...table, rowNames: columnNames, columnNames: rowNames, matrix: turned };
}

/** Bulk expression with its sample sheet, before the groups are chosen. */
export interface BulkTables extends Pick<Bulk, "genes" | "samples" | "values"> {
  /** In the order of the bulk table's samples. */
  readonly sheet: SampleSheet;
}

export async function readBulkTables(
  sources: { bulk: Source; samples: Source },
  options: TableOptions,
  monitor: Monitor,
): Promise<BulkTables> {
  const table = await readOne(readTable, sources.samples, options, monitor);
  const given = await readOne(readLabelledMatrix, sources.bulk, options, monitor);
  const sheet = sampleSheetOf(table, [given.columnNames, given.rowNames]);
  const { rowNames, columnNames: samples, matrix: values } = samplesInColumns(given, sheet.samples);
  checkDistinct(sources.bulk.path, "sample", samples);

  const { names: genes, repeats } = makeUnique(rowNames);
  if (repeats.length > 0) {
    const repeated = quoteList([...new Set(repeats)], 6);
    monitor.notice(`${sources.bulk.path} repeats the gene ${repeated}. The repeats were numbered.`);
  }
  return { genes, samples, values, sheet: matchToBulk(samples, sheet) };
}

export function bulkOf({ sheet, ...expression }: BulkTables, choice: GroupChoice, monitor: Monitor): Bulk {
  return { ...expression, ...chooseGroups(sheet, choice, monitor) };
}

export async function readProportions(
  source: Source,
  samples: readonly string[],
  options: TableOptions,
  monitor: Monitor,
): Promise<Start> {
  const table = await readOne(readTable, source, options, monitor);
  const sheet = matchToBulk(samples, sampleSheetOf(table, [samples]));
  const start = startOfSheet(sheet, options.decimal, monitor);
  checkDistinct(sheet.file, "cell type", start.cellTypes);
  return start;
}
