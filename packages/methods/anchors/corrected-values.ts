// The values that anchors correct. They become dense, but remain a product of sparse matrices: the log values, then for
// each merge the differences along its anchors and their weighted means. A PCA multiplies by those.

import { type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import type { Backend, HeldSparse } from "#compute/backend.ts";
import { joinIndices, positionsOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange, stackRows, takeRows, zeros } from "#compute/matrix.ts";
import { blockStartsOf, type SparseMatrix, toDense } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { moveCells } from "../common/move-cells.ts";
import type { CellLinks } from "../method.ts";

const GENES_PER_BLOCK = 64;

/** Each of `cells` moved by its row of `weights` (cells × anchors) times the anchors' differences. */
interface Move {
  readonly cells: Int32Array;
  readonly anchors: CellLinks;
  readonly weights: HeldSparse;
}

/** Anchors × a run of columns: the fixed cell minus the moving one. */
function anchorVectors({ cols, data }: Matrix, { from, to }: CellLinks, first = 0, count = cols): Matrix {
  const vectors = zeros(from.length, count);
  const target = vectors.data;
  for (let row = 0, at = 0; row < from.length; row++) {
    const fixed = from[row] * cols + first;
    const moving = to[row] * cols + first;
    for (let col = 0; col < count; col++) target[at++] = data[fixed + col] - data[moving + col];
  }
  return vectors;
}

function addToColumns({ cols, data }: Matrix, cells: Int32Array, first: number, block: Matrix): void {
  const { cols: count, data: source } = block;
  for (let row = 0, at = 0; row < cells.length; row++) {
    const start = cells[row] * cols + first;
    for (let col = 0; col < count; col++) data[start + col] += source[at++];
  }
}

export class CorrectedValues implements Disposable {
  /** Cells × genes. */
  readonly dense: Matrix;
  private readonly held: HeldSparse[] = [];
  private readonly moves: Move[] = [];

  constructor(
    private readonly logValues: SparseMatrix,
    private readonly batches: readonly Int32Array[],
    private readonly backend: Backend,
  ) {
    this.dense = toDense(logValues);
  }

  /** The cells of these batches, batch by batch. */
  cellsOf(codes: readonly number[]): Int32Array {
    return joinIndices(codes.map((code) => this.batches[code]));
  }

  async move(cells: Int32Array, anchors: CellLinks, shares: SparseMatrix, job: Job): Promise<void> {
    const { dense, backend } = this;
    const weights = backend.holdSparse(shares);
    this.moves.push({ cells, anchors, weights });
    for (let gene = 0; gene < dense.cols; gene += GENES_PER_BLOCK) {
      await checkpoint(job, "Correcting genes", gene / dense.cols);
      const vectors = anchorVectors(dense, anchors, gene, Math.min(GENES_PER_BLOCK, dense.cols - gene));
      addToColumns(dense, cells, gene, await backend.multiplySparse(weights, vectors));
    }
  }

  /** The rows `cellsOf(codes)`. With a batch that was moved, the codes must have all those of its merge. */
  operatorOf(codes: readonly number[]): Operator {
    const { backend, dense } = this;
    const parts = codes.map((code) => {
      this.held[code] ??= backend.holdSparse(selectRows(this.logValues, this.batches[code]));
      return sparseOperator(backend, this.held[code]);
    });
    const starts = blockStartsOf(parts.map(({ rows }) => rows));
    const rowOfCell = positionsOf(this.cellsOf(codes), dense.rows);
    const rowsOf = (cells: Int32Array) => cells.map((cell) => rowOfCell[cell]);
    const moves = this.moves
      .filter(({ cells }) => rowOfCell[cells[0]] >= 0)
      .map(({ cells, anchors: { from, to }, weights }) => ({
        cells: rowsOf(cells),
        anchors: { from: rowsOf(from), to: rowsOf(to) },
        weights,
      }));
    return {
      rows: starts[codes.length],
      cols: dense.cols,
      async multiply(x) {
        const products: Matrix[] = [];
        for (const part of parts) products.push(await part.multiply(x));
        const product = stackRows(products);
        for (const { cells, anchors, weights } of moves)
          moveCells(product, cells, await backend.multiplySparse(weights, anchorVectors(product, anchors)));
        return product;
      },
      async multiplyTransposed(given) {
        const y = { ...given, data: given.data.slice() };
        for (const { cells, anchors, weights } of moves.toReversed()) {
          const pulls = await backend.multiplySparse(weights, takeRows(y, cells), { transposeA: true });
          moveCells(y, anchors.from, pulls);
          moveCells(y, anchors.to, pulls, new Float32Array(pulls.rows).fill(-1));
        }
        const total = zeros(dense.cols, y.cols);
        for (const [at, part] of parts.entries()) {
          const { data } = await part.multiplyTransposed(rowRange(y, starts[at], starts[at + 1]));
          for (let i = 0; i < data.length; i++) total.data[i] += data[i];
        }
        return total;
      },
    };
  }

  [Symbol.dispose](): void {
    for (const operand of [...this.held, ...this.moves.map(({ weights }) => weights)])
      operand?.[Symbol.dispose]();
  }
}
