// Matrices and data frames that come without an object to say what their rows are.
import type { Monitor } from "#compute/job.ts";
import { textsOfColumn } from "../columns.ts";
import type { ReadOptions } from "../dataset.ts";
import { nameGenes } from "../features.ts";
import { numberedNames, type Sample } from "../sample.ts";
import { holdsExpression } from "../table/layout.ts";
import { dateNotices, isAnnotationHeading, isKeyHeading } from "../table/names.ts";
import { type Orientation, orientationByNames, orientationChoice } from "../table/orientation.ts";
import { columnOfVector, columnsOfFrame, type Frame, frameOf } from "./frame.ts";
import { matrixOfLongFrame } from "./long.ts";
import { matrixOf, type RMatrix, readMatrix } from "./matrix.ts";
import { classesOf, isNumbers, numbersIn, type RNumbers, type RValue } from "./value.ts";

export interface PlainMatrix {
  readonly format: string;
  readonly matrix: RMatrix;
  readonly orientation: Orientation;
  readonly cellNames?: readonly string[];
  readonly geneNames?: readonly string[];
  /** The columns of a data frame that describe its rows. */
  readonly annotations?: Frame;
}

/** Nothing for a frame of annotations. */
function matrixOfFrame(file: string, frame: Frame): { matrix: RMatrix; annotations: Frame } | undefined {
  const values: [string, RNumbers][] = [];
  const others: [string, RValue][] = [];
  for (const [name, vector] of frame.columns) {
    const isPlain =
      isNumbers(vector) &&
      vector.type !== "logical" &&
      vector.length === frame.rows &&
      classesOf(vector).length === 0;
    const isKey = values.length === 0 && isKeyHeading(name) && name !== "V1";
    if (isPlain && !isKey && !isAnnotationHeading(name)) values.push([name, vector]);
    else others.push([name, vector]);
  }
  // Tibbles and data.tables have no row names, so a first column holds them.
  const key = frame.rowNames || others[0]?.[1] !== frame.columns[0]?.[1] ? undefined : others.shift();
  const keyColumn = key && columnOfVector(file, key[1], frame.rows);
  const rowNames = frame.rowNames ?? (keyColumn && textsOfColumn(keyColumn).map((name) => name ?? ""));
  const colNames = values.map(([name]) => name);
  const outline = {
    corner: key?.[0] ?? "",
    rowNames: rowNames ?? [],
    headings: colNames,
    annotationCount: others.length,
  };
  if (!holdsExpression(outline)) return undefined;
  const storage = {
    form: "dense",
    column: (index: number) => numbersIn(values[index][1], 0, frame.rows),
  } as const;
  return {
    matrix: { rows: frame.rows, cols: values.length, rowNames, colNames, storage },
    annotations: { ...frame, columns: others },
  };
}

/** Genes are in rows, as is the custom in R, unless the names or the options say otherwise. */
export function plainMatrixOf(file: string, value: RValue, options: ReadOptions): PlainMatrix | undefined {
  const frame = frameOf(file, value);
  const long = frame && matrixOfLongFrame(file, frame);
  if (long)
    return {
      format: "R data frame, long form",
      matrix: long,
      orientation: "genes-by-cells",
      cellNames: long.colNames,
      geneNames: long.rowNames,
    };
  const { matrix, annotations } = frame
    ? (matrixOfFrame(file, frame) ?? {})
    : { matrix: matrixOf(file, value), annotations: undefined };
  if (!matrix) return undefined;
  const { rowNames, colNames } = matrix;
  const orientation =
    options.orientation ?? orientationByNames(rowNames ?? [], colNames ?? []) ?? "genes-by-cells";
  const [geneNames, cellNames] =
    orientation === "genes-by-cells" ? [rowNames, colNames] : [colNames, rowNames];
  return {
    format: frame ? "R data frame" : "R matrix",
    matrix,
    orientation,
    cellNames,
    geneNames,
    annotations,
  };
}

export function shapeOf({ matrix: { rows, cols }, orientation }: PlainMatrix): {
  cells: number;
  genes: number;
} {
  return orientation === "genes-by-cells" ? { cells: cols, genes: rows } : { cells: rows, genes: cols };
}

export async function readPlain(
  file: string,
  plain: PlainMatrix,
  monitor: Monitor,
): Promise<Omit<Sample, "name" | "files">> {
  const { format, orientation } = plain;
  const genesInRows = orientation === "genes-by-cells";
  const place = { file, cellNames: plain.cellNames, geneNames: plain.geneNames };
  const matrix = await readMatrix(plain.matrix, genesInRows ? "cells" : "genes", place, monitor);
  const ofRows = columnsOfFrame(file, plain.annotations);
  const genes = nameGenes(
    plain.geneNames ?? numberedNames("gene", matrix.cols),
    genesInRows ? ofRows : new Map(),
  );
  const unnamed = plain.geneNames ? [] : [`${file} does not name its genes, so they were numbered.`];
  return {
    format,
    matrix,
    cellNames: plain.cellNames ?? numberedNames("cell", matrix.rows),
    ...genes,
    obs: genesInRows ? new Map() : ofRows,
    choices: [orientationChoice(orientation)],
    notices: [...unnamed, ...dateNotices(file, genes.geneNames)],
  };
}
