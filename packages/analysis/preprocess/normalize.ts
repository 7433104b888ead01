import type { SparseMatrix } from "#compute/sparse.ts";
import { mapValues } from "#compute/sparse-views.ts";

/** Most counts are whole and below this, so a cell needs few distinct logarithms. */
const SMALL_COUNTS = 64;

/**
 * A lazy view of ln(1 + scaleFactor · count / cell total). Select genes first: it is much cheaper.
 * @param cellTotals - Over all genes, one for each row of `counts`.
 */
export function logNormalize(
  counts: SparseMatrix,
  cellTotals: ArrayLike<number>,
  scaleFactor = 10_000,
): SparseMatrix {
  return mapValues(counts, ({ rows, offsets, values }, firstRow) => {
    const logs = new Float32Array(values.length);
    const known = new Float32Array(SMALL_COUNTS);
    for (let row = 0; row < rows; row++) {
      const total = cellTotals[firstRow + row];
      const scale = total > 0 ? scaleFactor / total : 0;
      known.fill(0);
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        const count = values[entry];
        const slot = count & (SMALL_COUNTS - 1);
        if (slot === count) {
          if (known[slot] === 0) known[slot] = Math.log1p(scale * count);
          logs[entry] = known[slot];
        } else logs[entry] = Math.log1p(scale * count);
      }
    }
    return logs;
  });
}

/** A lazy view of exp(value) − 1, which takes log values back to a linear scale. */
export function undoLog(logValues: SparseMatrix): SparseMatrix {
  return mapValues(logValues, ({ values }) => {
    const linear = new Float32Array(values.length);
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
      linear[entry] = known[slot];
    }
    return linear;
  });
}
