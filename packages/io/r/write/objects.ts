// What Seurat objects and SingleCellExperiments are both made of.
import { formatCount, InputError } from "#compute/errors.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { columnOf, type Matrix } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import { textsOfColumn } from "../../columns.ts";
import type { Column, Dataset } from "../../dataset.ts";
import {
  type Attributes,
  type Entries,
  list,
  NULL,
  numbers,
  type RObject,
  s4,
  streamed,
  strings,
} from "./serialize.ts";

/** What goes into either class. */
export interface RContents
  extends Pick<Dataset, "name" | "matrix" | "valueKind" | "cellNames" | "geneNames" | "obs" | "var"> {
  /** Beside counts, their log-normalised values: the same entries with other numbers. */
  readonly normalized?: SparseMatrix;
  readonly sizes: CellSizes;
  readonly reductions: ReadonlyMap<string, Matrix>;
  /** The column that groups the cells by default. */
  readonly identity?: string;
}

export interface CellSizes {
  readonly totals: Float64Array;
  readonly genes: Int32Array;
}

export async function measureCells(matrix: SparseMatrix, monitor: Monitor): Promise<CellSizes> {
  const [totals, genes] = [new Float64Array(matrix.rows), new Int32Array(matrix.rows)];
  for (const [{ rows, offsets, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Counting values", firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      totals[firstRow + row] = sumOf(values.subarray(offsets[row], offsets[row + 1]));
      genes[firstRow + row] = offsets[row + 1] - offsets[row];
    }
  }
  if (sumOf(genes) < 2 ** 31) return { totals, genes };
  throw new InputError({
    code: "too-large",
    message: `The matrix has ${formatCount(sumOf(genes))} non-zero values, and a sparse matrix in R holds fewer than 2³¹.`,
    hint: "Export fewer cells, or save the project as h5ad, which has no limit.",
  });
}

/** Genes × cells by column, which is our cells × genes by row. */
export function dgCMatrix(matrix: SparseMatrix, { genes }: CellSizes, dimnames: readonly RObject[]): RObject {
  const pointers = new Int32Array(matrix.rows + 1);
  for (let cell = 0; cell < matrix.rows; cell++) pointers[cell + 1] = pointers[cell] + genes[cell];
  const entries = (kind: "integer" | "double", part: "columns" | "values") =>
    streamed(kind, pointers[matrix.rows], function* () {
      for (const [block] of lentBlocks(matrix)) yield block[part].subarray(0, block.offsets[block.rows]);
    });
  return s4("dgCMatrix", "Matrix", {
    i: entries("integer", "columns"),
    p: numbers("integer", pointers),
    Dim: numbers("integer", [matrix.cols, matrix.rows]),
    Dimnames: list(dimnames),
    x: entries("double", "values"),
    factors: list(),
  });
}

export function denseMatrix(
  matrix: Matrix,
  rowNames: readonly string[],
  colNames?: readonly string[],
): RObject {
  function* columns() {
    for (let col = 0; col < matrix.cols; col++) yield columnOf(matrix, col);
  }
  return streamed("double", matrix.rows * matrix.cols, columns, {
    dim: numbers("integer", [matrix.rows, matrix.cols]),
    dimnames: list([strings(rowNames), colNames ? strings(colNames) : NULL]),
  });
}

export function factor(
  { levels, codes, ordered }: Column & { type: "category" },
  attributes?: Attributes,
): RObject {
  return numbers(
    "integer",
    Float64Array.from(codes, (code) => (code < 0 ? Number.NaN : code + 1)),
    { levels: strings(levels), class: strings(ordered ? ["ordered", "factor"] : "factor"), ...attributes },
  );
}

function vectorOf(column: Column): RObject {
  if (column.type === "boolean")
    return numbers(
      "logical",
      Float64Array.from(column.values, (value) => (value < 0 ? Number.NaN : value)),
    );
  if (column.type === "number") {
    const fits = column.integer && !column.values.some((value) => Math.abs(value) >= 2 ** 31);
    return numbers(fits ? "integer" : "double", column.values);
  }
  const namesEachRow = column.levels.length === column.codes.length && !column.ordered;
  return namesEachRow ? strings(textsOfColumn(column)) : factor(column);
}

/** R cannot address a column without a name. */
export function vectorsOf(columns: ReadonlyMap<string, Column>): Entries {
  return Array.from(columns, ([name, column]) => [name || "X", vectorOf(column)] as const);
}

export function packageVersion(...parts: number[]): RObject {
  return list([numbers("integer", parts)], { class: strings(["package_version", "numeric_version"]) });
}
