import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import type { Scope } from "#compute/wasm/cpu.ts";

/** Decoded blocks that one dataset keeps: about 130 million non-zero values. */
export const CACHE_BYTES = 2 ** 30;

export function bytesOfBlock({ offsets, columns, values }: Csr): number {
  return offsets.byteLength + columns.byteLength + values.byteLength;
}

/**
 * Keeps the blocks that come first until the budget is spent, and the latest one besides. Passes over the
 * matrix go round in order, so evicting the least recently used block would miss every time.
 */
export class BlockCache {
  #latest?: { matrix: SparseMatrix; index: number; block: Csr };

  constructor(private freeBytes = CACHE_BYTES) {}

  /** @param isCheap - While it says so, a block that is wanted in a scope is read again, and not kept. */
  around(matrix: SparseMatrix, isCheap?: () => boolean): SparseMatrix {
    const kept = new Map<number, Csr>();
    const block = (index: number, scope?: Scope): Csr => {
      const latest = this.#latest;
      const known = latest?.matrix === matrix && latest.index === index ? latest.block : kept.get(index);
      if (known) return known;
      if (scope && (latest || isCheap?.())) return matrix.block(index, scope);
      const read = matrix.block(index);
      const bytes = bytesOfBlock(read);
      if (bytes <= this.freeBytes) {
        this.freeBytes -= bytes;
        kept.set(index, read);
      } else this.#latest = { matrix, index, block: read };
      return read;
    };
    return { ...matrix, block };
  }
}
