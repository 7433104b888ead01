import { checkpoint, type Monitor } from "../job.ts";
import type { SparseMatrix } from "../sparse.ts";
import { lentBlocks } from "../wasm/blocks.ts";
import { histogramOf, type TotalsHistogram } from "./totals.ts";

/** All that cell calling needs of empty droplets, in a size that does not grow with their number. */
export interface AmbientPool {
  readonly histogram: TotalsHistogram;
  /** With `counts`, each distinct entry of the droplets' matrix. */
  readonly genes: Int32Array;
  readonly counts: Float64Array;
  /** How many droplets have that entry. */
  readonly droplets: Float64Array;
}

/** Pools the barcodes whose total is at most `lower`. `seen` is 1 for each gene with a count in any barcode. */
export async function poolBarcodes(
  matrix: SparseMatrix,
  totals: Float64Array,
  lower: number,
  monitor: Monitor,
): Promise<{ pool: AmbientPool; seen: Uint8Array }> {
  const { cols } = matrix;
  const seen = new Uint8Array(cols);
  // Nearly every entry is 1, and an array is much quicker than a map.
  const singles = new Float64Array(cols);
  const tally = new Map<number, number>();
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Measuring the ambient RNA", firstRow / matrix.rows);
    for (let entry = 0, end = offsets[rows]; entry < end; entry++) seen[columns[entry]] = 1;
    for (let row = 0; row < rows; row++) {
      if (totals[firstRow + row] > lower) continue;
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        const key = values[entry] * cols + columns[entry];
        if (values[entry] === 1) singles[columns[entry]]++;
        else tally.set(key, (tally.get(key) ?? 0) + 1);
      }
    }
  }
  for (const [gene, droplets] of singles.entries()) if (droplets > 0) tally.set(cols + gene, droplets);
  const keys = Float64Array.from(tally.keys());
  const pool = {
    histogram: histogramOf(totals.filter((total) => total <= lower)),
    genes: Int32Array.from(keys, (key) => key % cols),
    counts: keys.map((key) => Math.floor(key / cols)),
    droplets: Float64Array.from(tally.values()),
  };
  return { pool, seen };
}
