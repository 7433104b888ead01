import { isWord } from "./header.ts";
import {
  CELL_HEADING,
  GENE_HEADING,
  geneEvidence,
  isAnnotationHeading,
  isKeyHeading,
  isMeasurementHeading,
  isStatisticHeading,
  looksLikeCells,
  looksLikeGenes,
  SAMPLE_HEADING,
  shareOf,
} from "./names.ts";
import { isMissing } from "./numbers.ts";
import type { TextRow } from "./separator.ts";
import type { Sheet } from "./sheet.ts";

/** The roles of the columns of a matrix with names. */
export interface WideLayout {
  readonly form: "wide";
  /** The column that names the rows, if there is one. */
  readonly key?: number;
  readonly values: readonly number[];
  readonly annotations: readonly number[];
  /** Rows below the header that describe the columns, such as each cell's type. */
  readonly annotationRows: readonly TextRow[];
}

/** The columns of a table with one line per cell and gene. */
export interface LongLayout {
  readonly form: "long";
  readonly cell: number;
  readonly gene: number;
  readonly value: number;
  readonly sample?: number;
}

const VALUE_HEADING = /^((raw|umi|read)[-_. ]?)?(counts?|values?|umis?|expr|expression|freq|x|n)$/i;
export const MOST_LONG_COLUMNS = 8;
const MOST_ANNOTATION_ROWS = 30;
/** A table of annotations seldom has more columns of numbers than this, and a matrix seldom fewer. */
const FEW_COLUMNS = 30;

const fieldsOf = (rows: readonly TextRow[], column: number) => rows.map(({ fields }) => fields[column] ?? "");
const isMostlyWords = (texts: readonly string[]) =>
  shareOf(
    texts.filter((text) => !isMissing(text)),
    isWord,
  ) > 0.5;
const hasRepeats = (texts: readonly string[]) => new Set(texts).size < texts.length;

function annotationRowsOf({ sample }: Sheet): TextRow[] {
  const isNumericRow = ({ fields }: TextRow) => !isMostlyWords(fields.slice(1).slice(-200));
  const top = sample.slice(0, MOST_ANNOTATION_ROWS);
  const end = top.findLastIndex((row) => !isNumericRow(row) || (row === top[0] && isNameRow(row))) + 1;
  const below = sample.slice(end);
  return below.length > end && below.every(isNumericRow) ? sample.slice(0, end) : [];
}

/** pandas writes the name of the index on a row of its own when the columns have a name too. */
function isNameRow({ fields: [first, ...rest] }: TextRow): boolean {
  return isKeyHeading(first) && !rest.some(Boolean);
}

export function wideLayoutOf(sheet: Sheet): WideLayout {
  const { names, present } = sheet.header;
  const annotationRows = annotationRowsOf(sheet);
  const rows = sheet.sample.slice(annotationRows.length);
  const used = [...names.keys()].filter(
    (column) => names[column] !== "" || fieldsOf(rows, column).some(Boolean),
  );
  const wordy = new Set(used.filter((column) => isMostlyWords(fieldsOf(rows, column))));
  const [first, second] = used;
  const firstFields = fieldsOf(rows, first);
  let key = wordy.has(first) || (present && isKeyHeading(names[first])) ? first : undefined;
  const countsRows = firstFields.every((text, row) => Number(text) === Number(firstFields[0]) + row);
  const secondNamesRows =
    wordy.has(second) && (isKeyHeading(names[second]) || !hasRepeats(fieldsOf(rows, second)));
  const hasRowNumbers = present && countsRows && secondNamesRows;
  if (hasRowNumbers) key = second;
  key ??= used.find((column) => wordy.has(column) && !hasRepeats(fieldsOf(rows, column)));

  const isAnnotation = (column: number) =>
    wordy.has(column) ||
    isAnnotationHeading(names[column]) ||
    GENE_HEADING.test(names[column]) ||
    CELL_HEADING.test(names[column]);
  const others = used.filter((column) => column !== key && !(hasRowNumbers && column === first));
  return {
    form: "wide",
    key,
    values: others.filter((column) => !isAnnotation(column)),
    annotations: others.filter(isAnnotation),
    annotationRows,
  };
}

/** @param sample - The first rows. */
export function longLayoutOf(names: readonly string[], sample: readonly TextRow[]): LongLayout | undefined {
  if (names.length < 3 || names.length > MOST_LONG_COLUMNS || sample.length === 0) return undefined;
  const columns = [...names.keys()];
  const wordy = columns.filter((column) => isMostlyWords(fieldsOf(sample, column)));
  const headed = (heading: RegExp) => columns.find((column) => heading.test(names[column]));
  const gene = headed(GENE_HEADING) ?? wordy.find((column) => geneEvidence(fieldsOf(sample, column)) > 0);
  const unclaimed = wordy.filter((column) => column !== gene && !GENE_HEADING.test(names[column]));
  const cell =
    headed(CELL_HEADING) ??
    unclaimed.find((column) => looksLikeCells(fieldsOf(sample, column))) ??
    unclaimed.find(
      (column) => SAMPLE_HEADING.test(names[column]) || /^(variable|Var[12]|name)$/.test(names[column]),
    );
  if (gene === undefined || cell === undefined || gene === cell) return undefined;
  const numeric = columns.filter((column) => column !== gene && column !== cell && !wordy.includes(column));
  const named = numeric.find((column) => VALUE_HEADING.test(names[column]));
  const value =
    named ?? (names.length === 3 || (names.length === 4 && names[0] === "") ? numeric.at(-1) : undefined);
  if (value === undefined) return undefined;
  // A cell's one target gene, or a type called CD4, does not make a table of annotations a matrix.
  const cellsRepeat = hasRepeats(fieldsOf(sample, cell));
  const isPlainlyLong = GENE_HEADING.test(names[gene]) && named !== undefined;
  const isSortedByGene = fieldsOf(sample.slice(0, 20), gene).every((text) => text === sample[0].fields[gene]);
  if (!cellsRepeat && !isPlainlyLong && !(isSortedByGene && named !== undefined)) return undefined;
  if (!GENE_HEADING.test(names[gene]) && named === undefined && names[value] !== "") return undefined;
  const sampleColumn = columns.find((column) => column !== cell && SAMPLE_HEADING.test(names[column]));
  return { form: "long", cell, gene, value, sample: sampleColumn };
}

/** What tells a matrix of expression values from a table of annotations that has some numbers. */
export interface TableOutline {
  /** The heading of the row names. */
  readonly corner: string;
  readonly rowNames: readonly string[];
  /** Of the columns of numbers. */
  readonly headings: readonly string[];
  readonly annotationCount: number;
}

export function holdsExpression({ corner, rowNames, headings, annotationCount }: TableOutline): boolean {
  const count = headings.length;
  if (count === 0) return false;
  const measurements = shareOf(headings, isMeasurementHeading);
  if (geneEvidence(headings) > 0 && measurements < 0.2)
    return count >= FEW_COLUMNS || count > annotationCount;
  if (measurements >= (count > 2 ? 0.3 : 1) && geneEvidence(rowNames) <= 0) return false;
  if (shareOf(headings, isStatisticHeading) >= 0.3) return false;
  if (count >= FEW_COLUMNS && count > 2 * annotationCount) return true;
  if (GENE_HEADING.test(corner) || looksLikeCells(headings)) return true;
  if (looksLikeCells(rowNames) || CELL_HEADING.test(corner) || SAMPLE_HEADING.test(corner)) return false;
  return looksLikeGenes(rowNames) || (annotationCount === 0 && count > 1);
}

/** How the sheet holds expression values, or nothing if it is a table of annotations. */
export function expressionLayoutOf(sheet: Sheet): WideLayout | LongLayout | undefined {
  const long = longLayoutOf(sheet.header.names, sheet.sample);
  if (long) return long;
  const layout = wideLayoutOf(sheet);
  const { key, values, annotations, annotationRows } = layout;
  const { names } = sheet.header;
  const outline = {
    corner: key === undefined ? "" : names[key],
    rowNames: key === undefined ? [] : fieldsOf(sheet.sample.slice(annotationRows.length), key),
    headings: values.map((column) => names[column]),
    annotationCount: annotations.length,
  };
  return holdsExpression(outline) ? layout : undefined;
}
