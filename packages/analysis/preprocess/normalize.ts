import type { SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { changeValues, overRows, perRow, rowSums } from "#compute/wasm/blocks.ts";
import { takeLogs } from "./values.gen.ts";

/** Most counts are whole and below this, so a cell needs few distinct logarithms. */
const SMALL_COUNTS = 128;

/**
 * A lazy view of ln(1 + scaleFactor · count / cell total). Select genes first: it is much cheaper.
 * @param cellTotals - Over all genes, one for each row of `counts`.
 * @param unit - Multiplies the logarithms, to change their base.
 */
export function logNormalize(
  counts: SparseMatrix,
  cellTotals: ArrayLike<number>,
  scaleFactor = 10_000,
  unit = 1,
): SparseMatrix {
  return changeValues(counts, (block, firstRow, scope) => {
    const { cpu } = scope;
    const scales = perRow(scope, cellTotals, firstRow, block.rows);
    for (let row = 0; row < block.rows; row++) scales[row] = scales[row] > 0 ? scaleFactor / scales[row] : 0;
    cpu.run(
      takeLogs,
      ...overRows(block),
      scales,
      unit,
      scope.scratch(cpu.threads * SMALL_COUNTS),
      SMALL_COUNTS,
    );
  });
}

/** A lazy view of exp(value) − 1, which takes log values back to a linear scale. */
export function undoLog(logValues: SparseMatrix): SparseMatrix {
  return changeValues(logValues, ({ values }) => {
    // A cell has few distinct values, so recent results are kept under a hash of their bits.
    const words = new Int32Array(values.buffer, values.byteOffset, values.length);
    const knownWords = new Int32Array(256);
    const known = new Float32Array(256);
    for (let entry = 0; entry < values.length; entry++) {
      const slot = Math.imul(words[entry], 0x9e3779b1) >>> 24;
      if (knownWords[slot] !== words[entry]) {
        knownWords[slot] = words[entry];
        known[slot] = Math.expm1(values[entry]);
      }
      values[entry] = known[slot];
    }
  });
}

/** As {@link logNormalize} of these ascending genes, with no pass of its own for the cells' totals over all genes. */
export function logNormalizeGenes(
  counts: SparseMatrix,
  genes: Int32Array,
  scaleFactor: number,
): SparseMatrix {
  const totals = new Float64Array(counts.rows);
  // A block's totals are known by the time that the views above this one ask for them.
  const totalled = changeValues(counts, (block, firstRow, scope) =>
    totals.set(rowSums(scope, block), firstRow),
  );
  return logNormalize(selectColumns(totalled, genes), totals, scaleFactor);
}
