// The cells as the network reads them, in kernel memory.
import gammaln from "@stdlib/math-base-special-gammaln";
import type { Factor } from "#compute/factor.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Scope } from "#compute/wasm/cpu.ts";

/** For each cell and covariate, which of the one-hot columns is 1. */
export interface Codes {
  readonly covariates: number;
  readonly columns: number;
  /** Cells × covariates. */
  readonly data: Int32Array;
}

export interface Counts extends Csr {
  /** Each cell's, over these genes. */
  readonly totals: Float32Array;
  /** Each cell's Σ ln x!, the part of its likelihood that no weight changes. */
  readonly logFactorials: Float64Array;
  readonly areWhole: boolean;
}

/** A covariate of one level adds no column. */
export function oneHotCodes(factors: readonly Factor[], cells: number): Codes {
  const varied = factors.filter(({ levels }) => levels.length > 1);
  const data = new Int32Array(cells * varied.length);
  let columns = 0;
  for (const [covariate, { levels, codes }] of varied.entries()) {
    for (let cell = 0; cell < cells; cell++) data[cell * varied.length + covariate] = columns + codes[cell];
    columns += levels.length;
  }
  return { covariates: varied.length, columns, data };
}

const SMALL_LOG_FACTORIALS = Float64Array.from({ length: 256 }, (_, count) => gammaln(count + 1));

export async function holdCounts(matrix: SparseMatrix, scope: Scope, monitor: Monitor): Promise<Counts> {
  const { rows, cols, blockStarts } = matrix;
  const blocks: Csr[] = [];
  for (let index = 0; index + 1 < blockStarts.length; index++) {
    await checkpoint(monitor, "Reading counts", blockStarts[index] / rows);
    blocks.push(matrix.block(index));
  }
  const stored = sumOf(blocks.map((block) => block.offsets[block.rows]));
  const [offsets, columns, values] = [scope.ints(rows + 1), scope.ints(stored), scope.floats(stored)];
  const [totals, logFactorials] = [scope.floats(rows), new Float64Array(rows)];
  let [cell, entry, areWhole] = [0, 0, true];
  for (const block of blocks) {
    await checkpoint(monitor);
    for (let row = 0; row < block.rows; row++, offsets[++cell] = entry) {
      let total = 0;
      for (let at = block.offsets[row]; at < block.offsets[row + 1]; at++) {
        const count = block.values[at];
        const isWhole = Number.isInteger(count);
        columns[entry] = block.columns[at];
        values[entry++] = count;
        total += count;
        areWhole &&= isWhole;
        logFactorials[cell] +=
          isWhole && count < SMALL_LOG_FACTORIALS.length ? SMALL_LOG_FACTORIALS[count] : gammaln(count + 1);
      }
      totals[cell] = total;
    }
  }
  return { rows, cols, offsets, columns, values, totals, logFactorials, areWhole };
}
