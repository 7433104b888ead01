import { checkpoint, type Monitor } from "#compute/job.ts";
import { type Matrix, transpose } from "#compute/matrix.ts";
import { type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import { checkShape, RowBuilder, TripletBuilder, transposeSparse } from "../matrix/build.ts";
import { storedVectors } from "../matrix/compressed.ts";
import type { Axis, Place } from "../matrix/place.ts";
import { lookOfValues, type ValueLook } from "../matrix/value-kind.ts";
import { fileNameOf } from "../sample.ts";
import {
  classesOf,
  entriesOf,
  isNumbers,
  NULL,
  numbersIn,
  type RNumbers,
  type RValue,
  slot,
  stringsOf,
} from "./value.ts";

type Storage =
  | { readonly form: "dense"; column(index: number): ArrayLike<number> }
  | {
      readonly form: "byColumn" | "byRow";
      readonly pointers: RNumbers;
      readonly indices: RNumbers;
      readonly values: RNumbers;
    }
  | {
      readonly form: "triplets";
      readonly rows: RNumbers;
      readonly columns: RNumbers;
      readonly values: RNumbers;
    };

/** A matrix whose values are still in the file. */
export interface RMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly rowNames?: readonly string[];
  readonly colNames?: readonly string[];
  readonly storage: Storage;
}

const RUN = 1 << 20;

/** The row and column names that R keeps in `dimnames`. */
function dimensionNames(file: string, dimnames: RValue, shape: readonly number[]): (string[] | undefined)[] {
  const lists = entriesOf(dimnames);
  return shape.map((size, axis) => {
    const names = lists[axis]?.[1] ?? NULL;
    if (names.type !== "character" || names.length === 0) return undefined;
    if (names.length !== size)
      throw damaged(file, `a matrix has ${names.length} names for ${size} ${axis ? "columns" : "rows"}`);
    return stringsOf(names);
  });
}

function storageOf(file: string, value: RValue, rows: number, cols: number): Storage | undefined {
  const numbers = (name: string) => {
    const vector = slot(value, name);
    if (!isNumbers(vector)) throw damaged(file, `a sparse matrix lacks its slot "${name}"`);
    return vector;
  };
  if (isNumbers(value) || classesOf(value)[0] === "dgeMatrix") {
    const values = isNumbers(value) ? value : numbers("x");
    if (values.length !== rows * cols)
      throw damaged(file, `a matrix of ${rows} × ${cols} has ${values.length} values`);
    return { form: "dense", column: (index) => numbersIn(values, index * rows, (index + 1) * rows) };
  }
  switch (/^[dil]g([CRT])Matrix$/.exec(classesOf(value)[0] ?? "")?.[1]) {
    case "C":
      return { form: "byColumn", pointers: numbers("p"), indices: numbers("i"), values: numbers("x") };
    case "R":
      return { form: "byRow", pointers: numbers("p"), indices: numbers("j"), values: numbers("x") };
    case "T":
      return { form: "triplets", rows: numbers("i"), columns: numbers("j"), values: numbers("x") };
  }
}

/** Base matrices and the general matrices of the Matrix package; nothing for any other value. */
export function matrixOf(file: string, value: RValue): RMatrix | undefined {
  // A DelayedMatrix that only wraps a matrix in memory.
  if (classesOf(value)[0] === "DelayedMatrix") return matrixOf(file, slot(value, "seed"));
  const isS4 = value.type === "S4";
  const shape = slot(value, isS4 ? "Dim" : "dim");
  if (!isNumbers(shape) || shape.length !== 2) return undefined;
  const [rows, cols] = shape.slice(0, 2);
  checkShape(file, Math.max(rows, cols), Math.min(rows, cols));
  const storage = storageOf(file, value, rows, cols);
  if (!storage) return undefined;
  const [rowNames, colNames] = dimensionNames(file, slot(value, isS4 ? "Dimnames" : "dimnames"), [
    rows,
    cols,
  ]);
  return { rows, cols, rowNames, colNames, storage };
}

/** Judges by the values at the start, which need the least unpacking. */
export function lookOfRMatrix({ rows, cols, storage }: RMatrix): ValueLook {
  if (storage.form !== "dense") return lookOfValues([numbersIn(storage.values, 0, RUN / 8)]);
  const columns = Math.min(cols, Math.ceil(RUN / 8 / (rows || 1)));
  return lookOfValues(Array.from({ length: columns }, (_, index) => storage.column(index)));
}

/** Cells × genes, in memory. */
export async function readMatrix(
  matrix: RMatrix,
  columnsAre: Axis,
  place: Place,
  monitor: Monitor,
): Promise<SparseMatrix> {
  const { rows, cols, storage } = matrix;
  const [cells, genes] = columnsAre === "cells" ? [cols, rows] : [rows, cols];
  const report = (fraction: number) => checkpoint(monitor, `Reading ${fileNameOf(place.file)}`, fraction);
  checkShape(place.file, cells, genes);
  if (storage.form === "dense") {
    const builder = new RowBuilder(place, rows, columnsAre);
    const columnsPerReport = Math.ceil(RUN / (rows + 1));
    for (let column = 0; column < cols; column++) {
      builder.addDenseRow(storage.column(column));
      if (column % columnsPerReport === 0) await report(column / cols);
    }
    return builder.finish();
  }

  const { length } = storage.values;
  checkLimit(place.file, "nonZeros", length);
  const values = { length, slice: (start: number, end: number) => numbersIn(storage.values, start, end) };
  if (storage.form === "triplets") {
    if (storage.rows.length !== length || storage.columns.length !== length) {
      throw damaged(place.file, "the parts of a sparse matrix differ in length");
    }
    const builder = new TripletBuilder(place);
    const parts =
      columnsAre === "cells"
        ? [storage.columns, storage.rows, values]
        : [storage.rows, storage.columns, values];
    for (let start = 0; start < length; start += RUN) {
      const [cell, gene, value] = parts.map((part) => part.slice(start, start + RUN));
      for (let entry = 0; entry < value.length; entry++) builder.add(cell[entry], gene[entry], value[entry]);
      await report(start / length);
    }
    return builder.finish(cells, genes);
  }

  const vectorsAre = (storage.form === "byColumn") === (columnsAre === "cells") ? "cells" : "genes";
  const pointers = storage.pointers.slice(0, Math.max(rows, cols) + 2);
  const stored = storedVectors(place, {
    cells,
    genes,
    vectorsAre,
    pointers,
    indices: storage.indices,
    values,
  });
  const blocks: Csr[] = [];
  for (const start of stored.blockStarts.slice(0, -1)) {
    await report(start / stored.rows);
    blocks.push(stored.block(blocks.length));
  }
  const held = fromBlocks(stored.cols, blocks);
  return vectorsAre === "cells" ? held : transposeSparse(held);
}

/** An embedding with one row per cell. Nothing if it is not dense or has values that are not finite. */
export function embeddingOf({ rows, cols, storage }: RMatrix): Matrix | undefined {
  if (storage.form !== "dense" || cols === 0) return undefined;
  const data = new Float32Array(rows * cols);
  for (let column = 0; column < cols; column++) data.set(storage.column(column), column * rows);
  return data.every(Number.isFinite) ? transpose({ rows: cols, cols: rows, data }) : undefined;
}
