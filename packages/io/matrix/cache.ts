import type { Csr, SparseMatrix } from "#compute/sparse.ts";

/** Decoded blocks that one dataset keeps: about 130 million non-zero values. */
export const CACHE_BYTES = 2 ** 30;

/**
 * Keeps the blocks that come first until the budget is spent, and the latest one besides. Passes over the
 * matrix go round in order, so evicting the least recently used block would miss every time.
 */
export class BlockCache {
  #latest?: { matrix: SparseMatrix; index: number; block: Csr };

  constructor(private freeBytes = CACHE_BYTES) {}

  get isFull(): boolean {
    return this.#latest !== undefined;
  }

  around(matrix: SparseMatrix): SparseMatrix {
    const kept = new Map<number, Csr>();
    const block = (index: number): Csr => {
      const latest = this.#latest;
      const known = latest?.matrix === matrix && latest.index === index ? latest.block : kept.get(index);
      if (known) return known;
      const read = matrix.block(index);
      const bytes = read.offsets.byteLength + read.columns.byteLength + read.values.byteLength;
      if (bytes <= this.freeBytes) {
        this.freeBytes -= bytes;
        kept.set(index, read);
      } else this.#latest = { matrix, index, block: read };
      return read;
    };
    return { ...matrix, block };
  }
}
