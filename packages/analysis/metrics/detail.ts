// How much of the expression within a batch an embedding still resolves. It needs no labels.
import { denseOperator } from "#compute/algebra/operator.ts";
import { indicesWhere, order, range } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { centerColumns, type Matrix, takeRows } from "#compute/matrix.ts";
import { type Csr, fromBlocks, toDense } from "#compute/sparse.ts";
import { selectColumns, takeCsrRows } from "#compute/sparse-views.ts";
import { sumOf, sumOfSquares } from "#compute/statistics.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { operatorPca } from "../preprocess/pca.ts";
import { momentsOf, sumMatrix } from "../preprocess/sums.ts";

const NEIGHBORS = 15;
const GENES = 2000;
const COMPONENTS = 20;
const MIN_CELLS = 30;

/** One batch's expression, and how much of it the neighbours in its own principal components explain. */
export interface BatchDetail {
  readonly rows: Int32Array;
  /** Its cells × its most variable genes, centred. */
  readonly values: Matrix;
  readonly squares: number;
  readonly explained: number;
}

/** The squared correlation of the values with their means over each cell's neighbours. */
async function explainedBy(
  points: Matrix,
  { values, squares }: Pick<BatchDetail, "values" | "squares">,
  job: Job,
): Promise<number> {
  const { rows } = points;
  const others = Math.min(NEIGHBORS, Math.floor(rows / 4));
  const { k, indices } = await neighborhoods(points, others + 1, job, { exact: true });
  const columns = indices.filter((_, at) => at % k > 0);
  for (let row = 0; row < rows; row++) columns.subarray(row * others, (row + 1) * others).sort();
  const offsets = range(rows + 1).map((row) => row * others);
  const links = { rows, cols: rows, offsets, columns, values: new Float32Array(columns.length).fill(1) };
  using held = job.backend.holdSparse(fromBlocks(rows, [links]));
  const { data: sums } = await job.backend.multiplySparse(held, values);
  let [product, ofSums] = [0, 0];
  for (let at = 0; at < sums.length; at++) {
    product += sums[at] * values.data[at];
    ofSums += sums[at] * sums[at];
  }
  return product > 0 ? product ** 2 / (ofSums * squares) : 0;
}

/**
 * @param logValues - Cells × all genes.
 * @param batches - The rows of each batch. Those too small to have neighbourhoods are measured as one.
 */
export async function measureDetail(
  logValues: Csr,
  batches: readonly Int32Array[],
  job: Job,
): Promise<BatchDetail[]> {
  const quiet = withoutProgress(job);
  const large = batches.filter(({ length }) => length >= MIN_CELLS);
  const isLarge = new Set(large.flatMap((rows) => [...rows]));
  const sets =
    2 * isLarge.size >= logValues.rows
      ? large
      : [...large, indicesWhere(logValues.rows, (row) => !isLarge.has(row))];
  const details: BatchDetail[] = [];
  for (const [done, rows] of sets.entries()) {
    await checkpoint(job, "Measuring each batch's detail", done / sets.length);
    if (rows.length < MIN_CELLS) continue;
    const own = fromBlocks(logValues.cols, [takeCsrRows(logValues, rows)]);
    const { variance } = momentsOf((await sumMatrix(own, undefined, quiet)).groups[0]);
    const genes = order(variance, "descending").slice(0, GENES).sort();
    const values = centerColumns(toDense(selectColumns(own, genes)));
    using held = job.backend.hold(values);
    const { scores } = await operatorPca(
      denseOperator(job.backend, held),
      Math.min(COMPONENTS, genes.length),
      quiet,
      { tolerance: 1e-3 },
    );
    const squares = sumOfSquares(values.data);
    const explained = await explainedBy(scores, { values, squares }, quiet);
    if (explained > 0) details.push({ rows, values, squares, explained });
  }
  return details;
}

/** What a cell's neighbours in its own batch explain of its expression, over what they could. At most 1. */
export async function detailKept(
  embedding: Matrix,
  batches: readonly BatchDetail[],
  job: Job,
): Promise<number | undefined> {
  if (batches.length === 0) return undefined;
  let kept = 0;
  for (const { rows, explained, ...batch } of batches)
    kept += rows.length * Math.min(explained, await explainedBy(takeRows(embedding, rows), batch, job));
  return kept / sumOf(batches.map(({ rows, explained }) => rows.length * explained));
}
