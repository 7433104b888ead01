// Drops the anchors whose cells are far apart in expression.

import { order, positionsOf, range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { columnOf, type Matrix, rowLengths, takeRows, unitRows } from "#compute/matrix.ts";
import { type SparseMatrix, toDense } from "#compute/sparse.ts";
import { remapColumns } from "#compute/sparse-views.ts";
import { multiplyInto } from "#compute/wasm/dense-product.ts";
import type { MutualPair } from "../anchors/table.ts";
import { countCloser } from "./filter.gen.ts";

const GENE_LIMIT = 200;
const MAX_DEPTH = 50;
const CELLS_PER_BLOCK = 384;

/** The rows at both ends of every column, as deep as keeps them under the limit. Ascending. */
export function topLoadedGenes(loadings: Matrix): Int32Array {
  const rankings = Array.from(range(loadings.cols), (col) => order(columnOf(loadings, col)));
  const limit = Math.max(GENE_LIMIT, 2 * loadings.cols);
  let chosen = new Set<number>();
  for (let depth = 0; depth < Math.min(MAX_DEPTH, loadings.rows); depth++) {
    const ends = rankings.flatMap((ranking) => [ranking[depth], ranking[ranking.length - 1 - depth]]);
    const deeper = new Set([...chosen, ...ends]);
    if (depth > 0 && deeper.size >= limit) break;
    chosen = deeper;
  }
  return Int32Array.from(chosen).sort();
}

/** Cells at unit length over `genes`, with one more column that holds `last` of each cell's length. */
function unitCells(values: SparseMatrix, genes: Int32Array, last: (length: number) => number): Matrix {
  const cells = unitRows(toDense(remapColumns(values, positionsOf(genes, values.cols), genes.length + 1)));
  for (const [row, length] of rowLengths(cells).entries())
    cells.data[(row + 1) * cells.cols - 1] = last(length);
  return cells;
}

/** The pairs, in order of `a`, whose `b` is among the `kFilter` cells of the later batch nearest to `a`. */
export async function filterPairs(
  pairs: readonly MutualPair[],
  earlier: SparseMatrix,
  later: SparseMatrix,
  genes: Int32Array,
  kFilter: number,
  job: Job,
): Promise<MutualPair[]> {
  const { cpu } = job.backend;
  // With these last columns, a product is a · b − |b|²/2, which grows as b gets nearer.
  const queries = unitCells(earlier, genes, () => 1);
  const points = unitCells(later, genes, (length) => (length > 0 ? -0.5 : 0));
  using scope = cpu.scope();
  const held = { ...points, data: scope.floats(points.data) };
  const closeness = scope.scratch(CELLS_PER_BLOCK * points.rows);

  const kept: MutualPair[] = [];
  for (let start = 0, end = 0; start < pairs.length; start = end) {
    await checkpoint(job);
    const cells: number[] = [];
    const rows: number[] = [];
    for (; end < pairs.length; end++) {
      if (pairs[end].a !== cells.at(-1)) {
        if (cells.length === CELLS_PER_BLOCK) break;
        cells.push(pairs[end].a);
      }
      rows.push(cells.length - 1);
    }
    const part = pairs.slice(start, end);
    using own = cpu.scope();
    const block = takeRows(queries, cells);
    multiplyInto(cpu, { ...block, data: own.floats(block.data) }, held, { transposeB: true }, closeness);
    const counts = own.ints(part.length);
    const columns = own.ints(Int32Array.from(part, ({ b }) => b));
    cpu.run(
      countCloser,
      part.length,
      closeness,
      points.rows,
      own.ints(Int32Array.from(rows)),
      columns,
      counts,
    );
    for (const [at, pair] of part.entries()) if (counts[at] < kFilter) kept.push(pair);
  }
  return kept;
}
