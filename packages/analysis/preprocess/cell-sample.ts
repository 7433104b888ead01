import { indicesWhere } from "#compute/indices.ts";
import type { Random } from "#compute/random.ts";
import { type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { takeCsrRows } from "#compute/sparse-views.ts";

/** Thinning copies the sample, so it is done in large steps. */
const THINNING = 0.6;

/** Keeps every block that it is given until they hold too many values, and from then on a uniform sample of cells. */
export class CellSample {
  /** A cell is kept while its ticket, drawn from (0, 1), is below `share`. */
  private parts: { block: Csr; tickets: Float64Array }[] = [];
  private share = 1;

  constructor(
    private readonly maxNonZeros: number,
    private readonly random: Random,
  ) {}

  add(block: Csr): void {
    this.parts.push({ block, tickets: new Float64Array(block.rows).map(() => this.random.uniform()) });
    if (this.share < 1) this.thin(this.parts.length - 1);
    while (this.parts.reduce((sum, { block }) => sum + block.offsets[block.rows], 0) > this.maxNonZeros) {
      this.share *= THINNING;
      for (const index of this.parts.keys()) this.thin(index);
    }
  }

  /** Hands over the kept cells, in their order. */
  take(cols: number): SparseMatrix {
    return fromBlocks(
      cols,
      this.parts.splice(0).map(({ block }) => block),
    );
  }

  private thin(index: number): void {
    const { block, tickets } = this.parts[index];
    const rows = indicesWhere(block.rows, (row) => tickets[row] < this.share);
    this.parts[index] = {
      block: takeCsrRows(block, rows),
      tickets: Float64Array.from(rows, (row) => tickets[row]),
    };
  }
}
