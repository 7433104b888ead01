import { indicesWhere, range } from "#compute/indices.ts";
import type { Random } from "#compute/random.ts";
import { blockStartsOf, type Csr, type SparseMatrix } from "#compute/sparse.ts";
import { buildBlock, copyRows, intoScope } from "#compute/wasm/blocks.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";

/** Thinning copies the sample, so it is done in large steps. */
const THINNING = 0.6;

/** The kept cells of one block. */
interface Part {
  /** One for each cell of the whole block. A cell is kept while its ticket, from (0, 1), is below the share. */
  readonly tickets: Float64Array;
  rows: Int32Array;
  nonZeros: number;
  held?: { readonly block: Csr; readonly scope: Scope };
}

/**
 * Keeps every block of a matrix until they hold too many values, and from then on a uniform sample of cells.
 * They lie in kernel memory, so that the copy which is made of them can take their place.
 */
export class CellSample implements Disposable {
  private readonly parts: Part[] = [];
  private share = 1;

  constructor(
    private readonly cpu: Cpu,
    private readonly matrix: SparseMatrix,
    private readonly maxNonZeros: number,
    private readonly random: Random,
  ) {}

  /** Takes the matrix's next block, which lies in kernel memory. */
  add(block: Csr): void {
    const tickets = new Float64Array(block.rows).map(() => this.random.uniform());
    const part = { tickets, rows: range(block.rows), nonZeros: 0 };
    this.parts.push(part);
    this.thin(part, block);
    while (this.parts.reduce((sum, { nonZeros }) => sum + nonZeros, 0) > this.maxNonZeros) {
      this.share *= THINNING;
      for (const part of this.parts) if (part.held) this.thin(part, part.held.block);
    }
  }

  /** The kept cells, in their order. Each block is let go once it is read; reading it again goes to the matrix. */
  take(): SparseMatrix {
    const { matrix, parts } = this;
    const blockStarts = blockStartsOf(parts.map(({ rows }) => rows.length));
    const block = (index: number, given?: Scope) =>
      buildBlock(given, (scope) => {
        const { held, rows } = parts[index];
        if (!held) return copyRows(scope, intoScope(scope, matrix.block(index, scope)), rows);
        const copy = copyRows(scope, held.block, range(rows.length));
        release(parts[index]);
        return copy;
      });
    return { rows: blockStarts[parts.length], cols: matrix.cols, blockStarts, block };
  }

  [Symbol.dispose](): void {
    for (const part of this.parts) release(part);
  }

  /** @param cells - The part's rows so far. */
  private thin(part: Part, cells: Csr): void {
    const kept = indicesWhere(cells.rows, (at) => part.tickets[part.rows[at]] < this.share);
    const scope = this.cpu.scope();
    const block = copyRows(scope, cells, kept);
    release(part);
    part.held = { block, scope };
    part.rows = kept.map((at) => part.rows[at]);
    part.nonZeros = block.offsets[block.rows];
  }
}

function release(part: Part): void {
  part.held?.scope[Symbol.dispose]();
  part.held = undefined;
}
