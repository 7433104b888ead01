// Step 6: each query cell as a combination of reference centroids.
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { symmetricEigen } from "#compute/algebra/eigen.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import {
  copyMatrix,
  type Matrix,
  type Matrix64,
  putRows,
  takeRows,
  transpose,
  zeros,
  zeros64,
} from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import type { ClusterProfiles } from "./markers.ts";
import type { Matching } from "./matches.ts";
import type { Batch } from "./prepare.ts";

export type ProfiledBatch = Batch & ClusterProfiles;
export type QueryBatch = ProfiledBatch & Matching;

/** Corrected expression as base + scores · loadingsᵀ. */
export interface Projection {
  /** The reference cells as they were; the rows of query cells are empty. */
  readonly base: SparseMatrix;
  /** Cells × matched reference clusters; zero for reference cells. */
  readonly scores: Matrix;
  /** Genes × matched reference clusters: their centroids. */
  readonly loadings: Matrix;
}

/** Eigenvalues below this share of the largest are within the rounding of float32 centroids. */
const SINGULAR = 1e-11;

/** The pseudo-inverse of `gram`, with column j added into column `targets[j]` of `cols`. */
function foldedInverse(cpu: Cpu, gram: Matrix64, targets: readonly number[], cols: number) {
  const { values, vectors } = symmetricEigen(cpu, gram);
  const rank = values.filter((value) => value > SINGULAR * values[0]).length;
  const inverse = zeros64(gram.rows, cols);
  for (let i = 0; i < rank; i++) {
    const vector = vectors.data.subarray(i * gram.rows, (i + 1) * gram.rows);
    for (let row = 0; row < gram.rows; row++) {
      const weight = vector[row] / values[i];
      for (let j = 0; j < gram.rows; j++) inverse.data[row * cols + targets[j]] += weight * vector[j];
    }
  }
  return { inverse: copyMatrix(inverse), isSingular: rank < gram.rows };
}

/** Least-squares weights of each cell on its batch's matched centroids, summed by partner. */
async function partnerWeights(query: QueryBatch, partners: readonly number[], job: Job): Promise<Matrix> {
  const { backend } = job;
  const { name, values, matches } = query;
  const centroids = transpose(
    takeRows(
      query.centroids,
      matches.map((match) => match.query),
    ),
  );
  const targets = matches.map((match) => partners.indexOf(match.reference));
  const { inverse, isSingular } = foldedInverse(
    backend.cpu,
    crossProduct64(backend.cpu, centroids),
    targets,
    partners.length,
  );
  if (isSingular) {
    job.notice(
      `The matched clusters of batch "${name}" have linearly dependent means, so a pseudo-inverse was used. A smaller k or more genes would avoid this.`,
    );
  }
  using held = backend.holdSparse(fromBlocks(values.cols, [values]));
  return await backend.multiplySparse(held, await backend.multiply(centroids, inverse));
}

/** The batch's rows at their places among all cells, without a copy. */
function amongEmptyRows({ cells, values }: Batch, rows: number): SparseMatrix {
  const offsets = new Int32Array(rows + 1);
  for (let row = 0, passed = 0; row < rows; row++) {
    if (cells[passed] === row) passed++;
    offsets[row + 1] = values.offsets[passed];
  }
  return fromBlocks(values.cols, [{ ...values, rows, offsets }]);
}

export async function projectQueries(
  reference: ProfiledBatch,
  queries: readonly QueryBatch[],
  job: Job,
): Promise<Projection> {
  const cells = queries.reduce((count, query) => count + query.cells.length, reference.cells.length);
  const partners = [...new Set(queries.flatMap(({ matches }) => matches.map((match) => match.reference)))];
  const scores = zeros(cells, partners.length);
  for (const [index, query] of queries.entries()) {
    await checkpoint(job, "Mapping cells onto the reference", index / queries.length);
    putRows(scores, query.cells, await partnerWeights(query, partners, job));
  }
  return {
    base: amongEmptyRows(reference, cells),
    scores,
    loadings: transpose(takeRows(reference.centroids, partners)),
  };
}
