import { range } from "../indices.ts";
import type { Job } from "../job.ts";
import { type Matrix, rowOf, takeColumns } from "../matrix.ts";
import { withGram } from "./gram.ts";
import { type LanczosOptions, leadingEigenpairs } from "./lanczos.ts";
import { type Operator, transposed } from "./operator.ts";

/** A ≈ U · diag(d) · Vᵀ. The largest entry of each column of V is positive. */
export interface Svd {
  /** Rows × count. A column whose singular value is 0 may be zero. */
  u: Matrix;
  /** Descending. */
  d: Float64Array;
  /** Cols × count. */
  v: Matrix;
}

/** In float32, one decomposition resolves singular values down to this share of its first. */
const RESOLVED = 0.02;
/** Below this share of the very first, they are rounding noise. */
const NOISE = 1e-6;

function scaleColumns({ rows, cols, data }: Matrix, scales: Float64Array): void {
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) data[at++] *= scales[col];
  }
}

function putColumns(target: Matrix, first: number, source: Matrix): void {
  for (let row = 0; row < target.rows; row++) target.data.set(rowOf(source, row), row * target.cols + first);
}

/** V, A · V and the lengths of its columns, which keep more digits of a small singular value than its eigenvalue. */
async function leadingTriplets(a: Operator, count: number, job: Job, options: LanczosOptions): Promise<Svd> {
  const { vectors: v } = await withGram(a, job, (gram) =>
    leadingEigenpairs(a.cols, gram, count, job, options),
  );
  const u = await a.multiply(v);
  const squares = new Float64Array(count);
  for (let row = 0, at = 0; row < u.rows; row++) {
    for (let col = 0; col < count; col++, at++) squares[col] += u.data[at] * u.data[at];
  }
  return { u, d: squares.map(Math.sqrt), v };
}

async function svdOfTall(a: Operator, count: number, job: Job, options: LanczosOptions): Promise<Svd> {
  const { u, d, v } = await leadingTriplets(a, count, job, options);
  // Values that the first ones dwarf are found again without those.
  for (let first = 0; ; ) {
    const limit = RESOLVED * d[first];
    first = d.findIndex((value, at) => at > first && value < limit);
    if (first < 0 || d[first] < NOISE * d[0]) break;
    const known = takeColumns(v, range(first));
    const rest = await leadingTriplets(a, count - first, job, { ...options, start: undefined, known });
    putColumns(u, first, rest.u);
    putColumns(v, first, rest.v);
    d.set(rest.d, first);
  }
  scaleColumns(
    u,
    d.map((value) => (value > NOISE * d[0] ? 1 / value : 0)),
  );
  return { u, d, v };
}

/** The leading singular triplets, converged. `options.start` guesses V. */
export async function truncatedSvd(
  a: Operator,
  count: number,
  job: Job,
  options: Omit<LanczosOptions, "known"> = {},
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
