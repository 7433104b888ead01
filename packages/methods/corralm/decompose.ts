import { type Operator, plusLowRank } from "#compute/algebra/operator.ts";
import { type Svd, scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, rowOf, takeColumns } from "#compute/matrix.ts";

/** In float32, one decomposition resolves singular values down to this share of its first. */
const RESOLVED = 0.02;
/** Below this share of the very first, they are rounding noise. */
const NOISE = 1e-6;

function putColumns(target: Matrix, first: number, source: Matrix): void {
  for (let row = 0; row < target.rows; row++) target.data.set(rowOf(source, row), row * target.cols + first);
}

/**
 * The truncated SVD of a table whose first components may dwarf the rest, as the offset of uncentred residuals
 * does. Those are subtracted, and the rest found again.
 */
export async function decompose(table: Operator, count: number, tolerance: number, job: Job): Promise<Svd> {
  const options = { tolerance, stage: "Finding components" };
  const svd = await truncatedSvd(table, count, job, options);
  for (let first = 0; ; ) {
    const limit = RESOLVED * svd.d[first];
    first = svd.d.findIndex((value) => value < limit);
    if (first < 0 || svd.d[first] < NOISE * svd.d[0]) return svd;
    const scores = takeColumns(scoresOf(svd), range(first));
    const negated = { ...scores, data: scores.data.map((value) => -value) };
    const rest = plusLowRank(job.backend, table, negated, takeColumns(svd.v, range(first)));
    const { u, d, v } = await truncatedSvd(rest, count - first, job, options);
    putColumns(svd.u, first, u);
    putColumns(svd.v, first, v);
    svd.d.set(d, first);
  }
}
