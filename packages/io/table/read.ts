import { InputError, quoteList } from "#compute/errors.ts";
import { createMonitor, type Monitor } from "#compute/job.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import { packingOf } from "../archive/expand.ts";
import type { Contents } from "../contents.ts";
import type { ReadOptions } from "../dataset.ts";
import { isRData } from "../r/parse.ts";
import { type Sample, sampleNameOf } from "../sample.ts";
import type { Source } from "../source.ts";
import { headOf } from "./encoding.ts";
import { expressionLayoutOf, wideLayoutOf } from "./layout.ts";
import { readLong } from "./long.ts";
import { dateNotices } from "./names.ts";
import { isProse } from "./prose.ts";
import { openSheets, type Sheet } from "./sheet.ts";
import { type Table, tableOf } from "./table.ts";
import { readWide, scanWide } from "./wide.ts";

export interface LabelledMatrix {
  readonly rowNames: readonly string[];
  readonly columnNames: readonly string[];
  readonly matrix: Matrix64;
  readonly notices: readonly string[];
}

const OTHER_TEXT = /^\s*(<[!?a-z]|[{[]\s*["{[\]}]|%PDF|%%MatrixMarket|RD[AB]\d\n|A\n[23]\n)/i;

/** Whether the file is a workbook or delimited text. Archives must have been expanded: a zip that is left is a workbook. */
export function isTable(source: Source): boolean {
  if (packingOf(source) === "zip") return true;
  const head = headOf(source, 4096);
  const isControl = (byte: number) => byte < 9 || (byte > 13 && byte < 32 && byte !== 26);
  if (source.size === 0 || head.some(isControl)) return false;
  return !OTHER_TEXT.test(new TextDecoder().decode(head)) && !isProse(source);
}

/** The worksheet with the most columns and rows in view, since the first is often a legend. */
function mainSheet(sheets: readonly Sheet[]): Sheet {
  const size = ({ header, sample }: Sheet) => Math.min(header.names.length, 2) * Math.min(sample.length, 20);
  return sheets.reduce((best, sheet) => (size(sheet) > 1.5 * size(best) ? sheet : best));
}

async function mainTable(sheets: readonly Sheet[], options: ReadOptions, monitor: Monitor): Promise<Table> {
  const sheet = mainSheet(sheets);
  const table = await tableOf(sheet, options, monitor);
  return { ...table, notices: [...table.notices, ...otherSheetNotices(sheets, sheet)] };
}

function otherSheetNotices(sheets: readonly Sheet[], read: Sheet): string[] {
  const others = sheets.filter((sheet) => sheet !== read).map(({ worksheet }) => worksheet ?? "");
  return others.length > 0 ? [`Only ${read.file} was read, not ${quoteList(others)}.`] : [];
}

/** Reads a table as what it holds: expression values, or annotations of cells or samples. */
export async function readTableInput(
  source: Source,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Contents> {
  const sheets = await openSheets(source, monitor);
  const candidates = sheets.flatMap((sheet) => {
    const layout = expressionLayoutOf(sheet);
    return layout ? [{ sheet, layout }] : [];
  });
  if (candidates.length === 0) return { kind: "metadata", table: await mainTable(sheets, options, monitor) };

  const available = candidates.map(({ sheet }) => sheet.worksheet ?? "");
  const index = available.length > 1 && options.layer !== undefined ? available.indexOf(options.layer) : 0;
  if (index < 0) {
    throw new InputError({
      code: "unknown-layer",
      message: `${source.path} has no sheet of expression values called "${options.layer}".`,
      hint: `Choose one of ${quoteList(available)}.`,
      choice: { option: "layer", available },
    });
  }
  const { sheet, layout } = candidates[index];
  const name = sampleNameOf(source.path);
  const read =
    layout.form === "long"
      ? await readLong(sheet, layout, name, options, monitor)
      : await readWide(sheet, layout, name, options, monitor);
  const sample: Sample = {
    ...read,
    files: [source.path],
    choices: [
      ...(read.choices ?? []),
      ...(available.length > 1 ? [{ option: "layer", chosen: available[index], available } as const] : []),
    ],
    notices: [
      ...(read.notices ?? []),
      ...dateNotices(sheet.file, read.geneNames),
      ...otherSheetNotices(sheets, sheet),
    ],
  };
  return { kind: "expression", samples: [sample] };
}

/** For a file that the user gave as a table, and so has not been told from its content. */
async function openGivenTable(source: Source, monitor: Monitor): Promise<Sheet[]> {
  if (source.size === 0 || isTable(source)) return openSheets(source, monitor);
  throw new InputError({
    code: "not-a-table",
    message: `${source.path} is not a table: it is neither delimited text nor an .xlsx workbook.`,
    hint: "Save the table as CSV, TSV or .xlsx.",
  });
}

/** Any table or R data frame, as named and typed columns. Pass a compressed file through `expandArchives` first. */
export async function readTable(
  source: Source,
  options: ReadOptions = {},
  monitor = createMonitor(),
): Promise<Table> {
  if (isRData(source)) return (await import("../r/read.ts")).readRTable(source);
  return mainTable(await openGivenTable(source, monitor), options, monitor);
}

/** A small table of numbers with row and column names, as it lies in the file and in full precision. */
export async function readLabelledMatrix(
  source: Source,
  options: ReadOptions = {},
  monitor = createMonitor(),
): Promise<LabelledMatrix> {
  const sheets = await openGivenTable(source, monitor);
  const sheet = mainSheet(sheets);
  const { names, present } = sheet.header;
  const layout = wideLayoutOf(sheet);
  const lacking =
    layout.values.length === 0
      ? "columns of numbers"
      : layout.key === undefined
        ? "row names"
        : !present && "header";
  if (lacking) {
    throw new InputError({
      code: "not-a-matrix",
      message: `${sheet.file} has no ${lacking}.`,
      hint: "Give a table of numbers with names in its first row and its first column.",
    });
  }
  const cols = layout.values.length;
  const rows: Float64Array[] = [];
  const { rowNames, notices } = await scanWide(
    sheet,
    layout,
    options,
    monitor,
    ({ columns, values, size }) => {
      const row = new Float64Array(cols);
      for (let at = 0; at < size; at++) row[columns[at]] = values[at];
      rows.push(row);
    },
  );
  const data = new Float64Array(rows.length * cols);
  for (const [row, values] of rows.entries()) data.set(values, row * cols);
  const leftOut = [
    ...layout.annotations.map((column) => names[column]),
    ...layout.annotationRows.map(({ fields }) => fields[0]),
  ];
  if (leftOut.length > 0)
    notices.push(`${sheet.file}: ${quoteList(leftOut)} hold annotations and were left out.`);
  return {
    rowNames,
    columnNames: layout.values.map((column) => names[column]),
    matrix: { rows: rows.length, cols, data },
    notices: [...notices, ...dateNotices(sheet.file, rowNames), ...otherSheetNotices(sheets, sheet)],
  };
}
