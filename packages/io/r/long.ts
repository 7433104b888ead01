import { type Factor, factorOf } from "#compute/factor.ts";
import { textAt, textsOfColumn } from "../columns.ts";
import { damaged } from "../faults.ts";
import { longLayoutOf, MOST_LONG_COLUMNS } from "../table/layout.ts";
import { columnsOfFrame, type Frame } from "./frame.ts";
import type { RMatrix } from "./matrix.ts";
import { isNumbers, NO_ATTRIBUTES, type RNumbers } from "./value.ts";

const ROWS_TO_JUDGE = 300;

function indicesOf({ codes }: Factor): RNumbers {
  return {
    type: "integer",
    length: codes.length,
    slice: (start, end) => codes.slice(start, end),
    attributes: NO_ATTRIBUTES,
  };
}

/** Genes × cells from a data frame with one row per cell and gene; nothing for any other frame. */
export function matrixOfLongFrame(file: string, frame: Frame): RMatrix | undefined {
  if (frame.columns.length > MOST_LONG_COLUMNS) return undefined;
  const named = columnsOfFrame(file, frame);
  if (named.size < frame.columns.length) return undefined;
  const columns = [...named.values()];
  const sample = Array.from({ length: Math.min(frame.rows, ROWS_TO_JUDGE) }, (_, row) => ({
    line: row + 1,
    fields: columns.map((column) => textAt(column, row) ?? ""),
  }));
  const layout = longLayoutOf([...named.keys()], sample);
  const values = layout && frame.columns[layout.value][1];
  if (!layout || !values || !isNumbers(values)) return undefined;

  const samples = layout.sample === undefined ? undefined : textsOfColumn(columns[layout.sample]);
  const genes = factorOf(textsOfColumn(columns[layout.gene]));
  // The same barcode in two samples is two cells.
  const cells = factorOf(
    textsOfColumn(columns[layout.cell]).map((name, row) =>
      name && samples ? `${samples[row]}_${name}` : name,
    ),
  );
  const unnamed = Math.max(genes.codes.indexOf(-1), cells.codes.indexOf(-1));
  if (unnamed >= 0)
    throw damaged(file, `row ${unnamed + 1} of its data frame lacks the name of its cell or gene`);
  return {
    rows: genes.levels.length,
    cols: cells.levels.length,
    rowNames: genes.levels,
    colNames: cells.levels,
    storage: { form: "triplets", rows: indicesOf(genes), columns: indicesOf(cells), values },
  };
}
