import { InputError, quoteList } from "#compute/errors.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { Column, ReadChoice, ReadOptions } from "../dataset.ts";
import { checkShape, RowBuilder, transposeSparse } from "../matrix/build.ts";
import { fileNameOf, numberedNames, type Sample } from "../sample.ts";
import { columnNames, typedColumn } from "./columns.ts";
import type { WideLayout } from "./layout.ts";
import { GENE_HEADING, isGeneId, shareOf } from "./names.ts";
import { NumberRow } from "./number-row.ts";
import { isMissing, NumberReader } from "./numbers.ts";
import { guessOrientation, orientationChoice } from "./orientation.ts";
import { DataRows, type Sheet } from "./sheet.ts";

/** Rows that HTSeq, STAR and people add below or above the genes. */
const SUMMARY_ROW =
  /^(__\w+|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique|N_(unmapped|multimapping|noFeature|ambiguous)|(grand )?totals?|sum)$/i;
/** The counts among the measures that RSEM, Salmon and kallisto give for one cell. */
const COUNT_MEASURE = /^(expected_count|NumReads|est_counts)$/;
const STAR_COLUMNS = ["unstranded", "forward", "reverse"];
const FIELDS_PER_CHECKPOINT = 1 << 20;

/** The rows of a wide table, without their values. */
interface WideRows {
  readonly rowNames: string[];
  /** For each annotation column. */
  readonly annotations: string[][];
  readonly notices: string[];
}

export function numberReaderOf(
  { file, separator, sample }: Sheet,
  columns: readonly number[],
  options: ReadOptions,
): NumberReader {
  const examples = sample.flatMap(({ fields }) => columns.map((column) => fields[column] ?? ""));
  return new NumberReader(file, separator, examples, options.decimal);
}

/** Hands each row's numbers to `onRow`. */
export async function scanWide(
  sheet: Sheet,
  layout: WideLayout,
  options: ReadOptions,
  monitor: Monitor,
  onRow: (row: NumberRow) => void,
): Promise<WideRows> {
  const { file, header } = sheet;
  const numbers = numberReaderOf(sheet, layout.values, options);
  const data = new DataRows(sheet, sheet.worksheet === undefined ? "refused" : "allowed");
  const { cursor } = data;
  const row = new NumberRow(layout.values);
  const rowNames: string[] = [];
  const annotations = layout.annotations.map((): string[] => []);
  const summaries: string[] = [];
  const firstLine = (layout.annotationRows.at(-1)?.line ?? 0) + 1;
  const rowsPerCheckpoint = Math.ceil(FIELDS_PER_CHECKPOINT / (row.fields.length + 50));
  for (;;) {
    const isRead = data.nextEndingIn(row);
    if (!isRead && !data.next()) break;
    if (cursor.line < firstLine) continue;
    const name = layout.key === undefined ? "" : cursor.text(layout.key);
    if (SUMMARY_ROW.test(name)) {
      summaries.push(name);
      continue;
    }
    if (!isRead) numbers.readRow(cursor, row, header.names);
    onRow(row);
    for (const [index, column] of layout.annotations.entries()) annotations[index].push(cursor.text(column));
    if (rowNames.push(name) % rowsPerCheckpoint === 0)
      await checkpoint(monitor, `Reading ${fileNameOf(file)}`, cursor.fraction);
  }
  const notices = data.notices();
  if (summaries.length > 0) notices.push(`${file}: the summary rows ${quoteList(summaries)} were left out.`);
  return { rowNames, annotations, notices };
}

/** Narrows the output of a counting tool, which has several measures of one cell, to one of them. */
function chooseMeasure(
  { header, sample }: Sheet,
  layout: WideLayout,
  options: ReadOptions,
): { column: number; choice: ReadChoice } | undefined {
  const isStar = layout.values.length === 3 && !header.present && sample[0].fields[0] === "N_unmapped";
  const available = isStar ? STAR_COLUMNS : layout.values.map((column) => header.names[column]);
  const usual = isStar ? available[0] : available.find((name) => COUNT_MEASURE.test(name));
  if (usual === undefined) return undefined;
  const chosen = available.find((name) => name === options.layer) ?? usual;
  return { column: layout.values[available.indexOf(chosen)], choice: { option: "layer", chosen, available } };
}

/** Symbols and ids, where the table has both: in two columns, or joined as in "ENSG00000141510|TP53". */
function symbolsAndIds(
  keys: readonly string[],
  others: ReadonlyMap<string, readonly string[]>,
): Pick<Sample, "geneNames" | "geneIds"> {
  const areIds = (names: readonly string[]) =>
    shareOf(names, (name) => isGeneId(name) || /^\d+$/.test(name)) > 0.5;
  const orId = (symbols: readonly string[], ids: readonly string[]) => ({
    geneNames: symbols.map((symbol, gene) => (isMissing(symbol) || symbol === "-" ? ids[gene] : symbol)),
    geneIds: ids,
  });
  const joined = keys.map((key) => /^(ENS[A-Z]*G[\d.]+)[|_: ](.+)$/.exec(key));
  if (joined.filter(Boolean).length > keys.length / 2) {
    return orId(
      joined.map((parts) => parts?.[2] ?? ""),
      joined.map((parts, gene) => parts?.[1] ?? keys[gene]),
    );
  }
  for (const [heading, texts] of others) {
    const namesGenes = GENE_HEADING.test(heading) || /^(name|column_2)$/i.test(heading);
    const isSymbolColumn =
      namesGenes || (/^description$/i.test(heading) && shareOf(texts, (text) => text.includes(" ")) === 0);
    if (areIds(keys) && isSymbolColumn && !areIds(texts)) return orId(texts, keys);
    if (!areIds(keys) && (namesGenes ? areIds(texts) : shareOf(texts, isGeneId) > 0.5))
      return orId(keys, texts);
  }
  return { geneNames: keys };
}

const filledIn = (names: readonly string[], stem: "cell" | "gene") =>
  numberedNames(stem, names.length).map((numbered, index) => names[index] || numbered);

/** featureCounts heads each column with the path of an alignment file. */
function withoutAlignmentPaths(names: readonly string[]): readonly string[] {
  const short = names.map((name) => (/\.[bs]am$/.test(name) ? fileNameOf(name).slice(0, -4) : name));
  return new Set(short).size === new Set(names).size ? short : names;
}

export async function readWide(
  sheet: Sheet,
  found: WideLayout,
  name: string,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Omit<Sample, "files">> {
  const { file, header, format, separator } = sheet;
  const measure = chooseMeasure(sheet, found, options);
  const layout = measure ? { ...found, values: [measure.column] } : found;
  const builder = new RowBuilder({ file }, layout.values.length);
  const { rowNames, annotations, notices } = await scanWide(sheet, layout, options, monitor, (row) => {
    builder.addAll(row.columns.subarray(0, row.size), row.values.subarray(0, row.size));
    builder.endRow();
  });
  if (rowNames.length === 0) {
    throw new InputError({
      code: "empty-table",
      message: `${file} has only summary rows, and no genes.`,
      hint: "Export or download it again.",
    });
  }
  if (
    layout.key !== undefined &&
    layout.values.length <= 2 &&
    new Set(rowNames).size <= rowNames.length / 2
  ) {
    throw new InputError({
      code: "unclear-long-form",
      message: `${file} repeats most of its row names, as a table with one line per cell and gene does, but its headings do not say so.`,
      hint: 'Head its columns "cell", "gene" and "count".',
    });
  }
  const headings = layout.values.map((column) => header.names[column]);
  const isOneCell =
    headings.length === 1 && (measure !== undefined || /^(|(raw_)?counts?|reads|umis?)$/i.test(headings[0]));
  const corner = layout.key === undefined ? "" : header.names[layout.key];
  const orientation =
    options.orientation ??
    (isOneCell
      ? "genes-by-cells"
      : guessOrientation(file, rowNames.filter(Boolean), headings.filter(Boolean), corner));

  const annotationNames = columnNames(header.names.slice(0, (layout.annotations.at(-1) ?? -1) + 1));
  const ofRows = new Map(
    layout.annotations.map((column, index) => [annotationNames[column], annotations[index]]),
  );
  const describingRows = layout.annotationRows
    .map(({ fields }) => fields)
    .filter((fields) => fields.slice(1).some(Boolean));
  const describingNames = columnNames(
    describingRows.map((fields) => fields.slice(0, layout.values[0]).findLast(Boolean) ?? ""),
  );
  const ofColumns = new Map(
    describingRows.map((fields, index) => [
      describingNames[index],
      layout.values.map((column) => fields[column] ?? ""),
    ]),
  );
  const described = [...ofRows.keys(), ...ofColumns.keys()];
  if (described.length > 0)
    notices.push(`${file}: ${quoteList(described)} were read as annotations, not as expression.`);
  if (layout.key === undefined) notices.push(`${file} has no row names, so its rows were numbered.`);
  if (!header.present && !isOneCell) notices.push(`${file} has no header, so its columns were numbered.`);

  const genesInRows = orientation === "genes-by-cells";
  const [genes, cells] = genesInRows ? [rowNames, isOneCell ? [name] : headings] : [headings, rowNames];
  const [ofGenes, ofCells] = genesInRows ? [ofRows, ofColumns] : [ofColumns, ofRows];
  checkShape(file, cells.length, genes.length);
  const typed = (texts: ReadonlyMap<string, readonly string[]>) =>
    new Map<string, Column>(
      Array.from(texts, ([heading, values]) => [
        heading,
        typedColumn(values, new NumberReader(file, separator, values, options.decimal)),
      ]),
    );
  return {
    name,
    format,
    matrix: genesInRows ? transposeSparse(builder.finish()) : builder.finish(),
    cellNames: withoutAlignmentPaths(filledIn(cells, "cell")),
    ...symbolsAndIds(filledIn(genes, "gene"), ofGenes),
    obs: typed(ofCells),
    var: typed(ofGenes),
    choices: [orientationChoice(orientation), ...(measure ? [measure.choice] : [])],
    notices,
  };
}
