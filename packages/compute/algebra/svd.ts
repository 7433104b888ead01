import type { Job } from "../job.ts";
import type { Matrix } from "../matrix.ts";
import { type LanczosOptions, leadingEigenpairs } from "./lanczos.ts";
import { multiplyGram, type Operator, transposed } from "./operator.ts";

/** A ≈ U · diag(d) · Vᵀ. The largest entry of each column of V is positive. */
export interface Svd {
  /** Rows × count. A column whose singular value is 0 may be zero. */
  u: Matrix;
  /** Descending. */
  d: Float64Array;
  /** Cols × count. */
  v: Matrix;
}

function scaleColumns({ rows, cols, data }: Matrix, scales: Float64Array): void {
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) data[at++] *= scales[col];
  }
}

async function svdOfTall(a: Operator, count: number, job: Job, options: LanczosOptions): Promise<Svd> {
  const gram = (x: Matrix) => multiplyGram(job.backend, a, x);
  const { vectors: v } = await leadingEigenpairs(a.cols, gram, count, job, options);
  const u = await a.multiply(v);
  // The lengths of A · V keep more digits of a small singular value than the root of its eigenvalue.
  const squares = new Float64Array(count);
  for (let row = 0, at = 0; row < u.rows; row++) {
    for (let col = 0; col < count; col++, at++) squares[col] += u.data[at] * u.data[at];
  }
  const d = squares.map(Math.sqrt);
  scaleColumns(
    u,
    d.map((value) => (value > 1e-6 * d[0] ? 1 / value : 0)),
  );
  return { u, d, v };
}

/** The leading singular triplets, converged. `options.start` guesses V. */
export async function truncatedSvd(
  a: Operator,
  count: number,
  job: Job,
  options: LanczosOptions = {},
): Promise<Svd> {
  let svd: Svd;
  if (a.rows >= a.cols) {
    svd = await svdOfTall(a, count, job, options);
  } else {
    const start = options.start && (await a.multiply(options.start));
    const { u, d, v } = await svdOfTall(transposed(a), count, job, { ...options, start });
    svd = { u: v, d, v: u };
  }
  const largest = new Float64Array(count);
  for (let at = 0; at < svd.v.data.length; at++) {
    if (Math.abs(svd.v.data[at]) > Math.abs(largest[at % count])) largest[at % count] = svd.v.data[at];
  }
  const signs = largest.map((entry) => (entry < 0 ? -1 : 1));
  scaleColumns(svd.u, signs);
  scaleColumns(svd.v, signs);
  return svd;
}

/** U · diag(d): the principal component scores. */
export function scoresOf({ u, d }: Svd): Matrix {
  const scores = { ...u, data: u.data.slice() };
  scaleColumns(scores, d);
  return scores;
}
