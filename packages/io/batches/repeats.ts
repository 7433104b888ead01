// A sample that was joined twice before the file was saved would count twice in every test.
import type { Csr } from "#compute/sparse.ts";

/** Cells with fewer genes may be alike by chance. */
const FEWEST_GENES = 20;
/** So many of a cell's values stand for it. */
const HASHED_VALUES = 32;
const FEWEST_CELLS = 20;
/** Of a batch's cells that were seen. Stray duplicates are no sample. */
const LEAST_SHARE = 0.05;

/** So many cells of one batch were seen to have the values of earlier cells of another, or of the same. */
export interface Repeat {
  readonly batch: number;
  readonly original: number;
  readonly cells: number;
}

function hashOfRow({ offsets, columns }: Csr, bits: Int32Array, row: number, seed: number): number {
  const [start, end] = [offsets[row], offsets[row + 1]];
  const step = Math.ceil((end - start) / HASHED_VALUES);
  let [low, high] = [seed, end - start];
  for (let entry = start; entry < end; entry += step) {
    low = Math.imul(low ^ (low >>> 15) ^ bits[entry], 0x85ebca6b) + columns[entry];
    high = Math.imul(high ^ (high >>> 13) ^ low, 0xc2b2ae35);
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0);
}

export class RepeatFinder {
  readonly #batchOfHash = new Map<number, number>();
  readonly #seen = new Map<number, number>();
  readonly #repeats = new Map<string, Repeat>();

  /** @param fileOf - Only cells of one file are compared, as whole files have been compared already. */
  add(block: Csr, batches: Int32Array, fileOf: (row: number) => number): void {
    const { offsets, values } = block;
    const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
    for (const [row, batch] of batches.entries()) {
      if (batch < 0 || offsets[row + 1] - offsets[row] < FEWEST_GENES) continue;
      this.#seen.set(batch, (this.#seen.get(batch) ?? 0) + 1);
      const hash = hashOfRow(block, bits, row, fileOf(row));
      const original = this.#batchOfHash.get(hash);
      if (original === undefined) this.#batchOfHash.set(hash, batch);
      else {
        const key = `${batch} ${original}`;
        this.#repeats.set(key, { batch, original, cells: (this.#repeats.get(key)?.cells ?? 0) + 1 });
      }
    }
  }

  get repeats(): Repeat[] {
    return [...this.#repeats.values()].filter(
      ({ batch, cells }) => cells >= Math.max(FEWEST_CELLS, LEAST_SHARE * (this.#seen.get(batch) ?? 0)),
    );
  }
}
