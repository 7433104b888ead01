// Takes a query's cells into an atlas's embedding.

import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { cellsByLevel, type Factor, factorOf } from "#compute/factor.ts";
import { indicesWhere, order, range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import {
  centerColumns,
  columnOf,
  type Matrix,
  putRows,
  rowOf,
  stackRows,
  takeColumns,
  takeRows,
  transpose,
  unitRows,
  zeros,
  zeros64,
} from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { median } from "#compute/statistics.ts";
import { changeValues, rowSums } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { measuredCells } from "../preprocess/cell-lengths.ts";
import { logNormalize } from "../preprocess/normalize.ts";
import { projectRows } from "../preprocess/passes.ts";
import { scaleGenes } from "../preprocess/scaling.ts";
import { type Atlas, TYPICAL_CELLS } from "./atlas.ts";
import { CELLS_PER_BLOCK, sharesOf, sizesOf, sumByShares } from "./clusters.ts";
import { distancesFrom, noveltyOf, smoothNovelty } from "./novelty.ts";

export interface Query {
  readonly matrix: SparseMatrix;
  /** Whether the values are linear, and so are normalised as the reference's counts were. */
  readonly normalize: boolean;
  /** For each of the atlas's genes, its column of the matrix, or −1. */
  readonly columns: Int32Array;
}

/**
 * Each cell's centred scores on the atlas's components, and its residuals, in one pass. A gene that the query lacks counts as the
 * reference's mean. `lengths` is 0 for a cell in which none of the genes was detected.
 */
export async function projectQuery({ matrix, normalize, columns }: Query, atlas: Atlas, job: Job) {
  const { moments, loadings } = atlas.pca;
  const found = order(columns).filter((gene) => columns[gene] >= 0);
  const totals = new Float64Array(matrix.rows);
  // A block's totals are known by the time that the views above this one ask for them.
  const totalled = changeValues(matrix, (block, firstRow, scope) =>
    totals.set(rowSums(scope, block), firstRow),
  );
  const chosen = selectColumns(
    normalize ? totalled : matrix,
    found.map((gene) => columns[gene]),
  );
  const { cells, lengths } = measuredCells(
    normalize ? logNormalize(chosen, totals, atlas.scaleFactor) : chosen,
    false,
  );
  const [mean, variance] = [moments.mean, moments.variance].map((values) =>
    Float64Array.from(found, (gene) => values[gene]),
  );
  const { sparse, center } = scaleGenes(cells, { mean, variance }, { scaleMax: atlas.scaleMax });
  const used = takeRows(transpose(stackRows([loadings, atlas.residualDirections].map(transpose))), found);
  const shift = await job.backend.multiply(
    { rows: 1, cols: found.length, data: new Float32Array(center) },
    used,
  );
  const offset = shift.data.map((value, at) => value + (atlas.scoreMeans[at] ?? 0));
  const both = centerColumns(await projectRows(sparse, used, job), offset);
  const all = range(both.cols);
  return {
    scores: takeColumns(both, all.subarray(0, loadings.cols)),
    residuals: takeColumns(both, all.subarray(loadings.cols)),
    lengths,
  };
}

const columnMedians = (matrix: Matrix) =>
  Float64Array.from(range(matrix.cols), (col) => median(columnOf(matrix, col)));

/** Cells that have the same level of every covariate, with those levels' rows of the design. */
function groupsOf(covariates: readonly Factor[]) {
  let rows = 1;
  const firstRows = covariates.map(({ levels }) => {
    rows += levels.length;
    return rows - levels.length;
  });
  const termsOf = (cell: number) => covariates.map(({ codes }, at) => firstRows[at] + codes[cell]);
  const combined =
    covariates.length === 1
      ? covariates[0]
      : factorOf(Array.from(covariates[0].codes, (_, cell) => termsOf(cell).join()));
  const groups = cellsByLevel(combined)
    .filter((cells) => cells.length > 0)
    .map((cells) => ({ cells, terms: termsOf(cells[0]) }));
  return { rows, groups };
}

/**
 * Removes the query's batch effects cluster by cluster, by a ridge regression whose intercept the reference pins.
 * @param covariates - At least one, each complete.
 * @returns With `foreignness`: the median distance from the clusters before any correction, over the reference's.
 */
export async function embedQuery(
  { scores, residuals }: { scores: Matrix; residuals: Matrix },
  covariates: readonly Factor[],
  atlas: Atlas,
  lambda: number,
  job: Job,
): Promise<{ embedding: Matrix; novelty: Float32Array; foreignness: number }> {
  const { backend } = job;
  const projected = await backend.multiply(scores, atlas.coefficients);
  const { rows: k, cols: dims } = atlas.sums;
  const { rows, groups } = groupsOf(covariates);

  async function visit(
    stage: string,
    use: (group: number, cells: Int32Array, points: Matrix, shares: Matrix, scope: Scope) => unknown,
  ) {
    let done = 0;
    for (const [group, { cells: all }] of groups.entries()) {
      for (let start = 0; start < all.length; start += CELLS_PER_BLOCK) {
        await checkpoint(job, stage, done / scores.rows);
        using scope = backend.cpu.scope();
        const cells = all.subarray(start, start + CELLS_PER_BLOCK);
        const points = takeRows(projected, cells);
        await use(group, cells, points, sharesOf(scope, unitRows(points), atlas.clusters), scope);
        done += cells.length;
      }
    }
  }

  const totals = groups.map(() => ({ sizes: new Float64Array(k), sums: new Float64Array(k * dims) }));
  await visit("Assigning cells to clusters", (group, _, points, shares, scope) => {
    for (const [at, size] of sizesOf(scope, shares).entries()) totals[group].sizes[at] += size;
    for (const [at, sum] of sumByShares(scope, shares, points).data.entries()) totals[group].sums[at] += sum;
  });

  const effects = groups.map(() => zeros(k, dims));
  for (const cluster of indicesWhere(k, (cluster) => atlas.sizes[cluster] > 0)) {
    await checkpoint(job);
    const [gram, right] = [zeros64(rows, rows), zeros64(rows, dims)];
    for (let row = 0; row < rows; row++)
      gram.data[row * (rows + 1)] = row === 0 ? atlas.sizes[cluster] : lambda;
    right.data.set(rowOf(atlas.sums, cluster));
    for (const [group, { terms }] of groups.entries()) {
      const { sizes, sums } = totals[group];
      for (const row of [0, ...terms]) {
        for (const col of [0, ...terms]) gram.data[row * rows + col] += sizes[cluster];
        for (let dim = 0; dim < dims; dim++) right.data[row * dims + dim] += sums[cluster * dims + dim];
      }
    }
    const { data } = solveSymmetric(gram, right);
    for (const [group, { terms }] of groups.entries())
      for (const row of terms)
        for (let dim = 0; dim < dims; dim++)
          effects[group].data[cluster * dims + dim] += data[row * dims + dim];
  }

  const embedding = zeros(scores.rows, dims);
  await visit("Correcting the query", async (group, cells, points, shares) => {
    const { data } = await backend.multiply(shares, effects[group]);
    for (let at = 0; at < data.length; at++) points.data[at] -= data[at];
    putRows(embedding, cells, points);
  });
  const random = job.random.fork("typical cells");
  // For novelty, each batch is moved as a whole, which hides no single type.
  const [shifted, unusual] = [zeros(scores.rows, dims), zeros(scores.rows, residuals.cols)];
  for (const { cells } of groups) {
    const some = random.sample(cells.length, TYPICAL_CELLS).map((at) => cells[at]);
    const [before, after] = [takeRows(projected, some), takeRows(embedding, some)];
    const moves = { ...before, data: before.data.map((value, at) => value - after.data[at]) };
    putRows(shifted, cells, centerColumns(takeRows(projected, cells), columnMedians(moves)));
    putRows(
      unusual,
      cells,
      centerColumns(takeRows(residuals, cells), columnMedians(takeRows(residuals, some))),
    );
  }
  const uncorrected = await distancesFrom(
    atlas,
    takeRows(projected, random.sample(scores.rows, TYPICAL_CELLS)),
    job,
  );
  return {
    embedding: centerColumns(
      embedding,
      atlas.embeddingMeans.map((mean) => -mean),
    ),
    novelty: await smoothNovelty(await noveltyOf(atlas, shifted, embedding, job), projected, unusual, job),
    foreignness: median(uncorrected) / atlas.medianDistance,
  };
}
