// Anchors by reciprocal PCA: two batches are projected into each other's components.

import { findNeighbors, neighborhoods } from "#analysis/neighbors/search.ts";
import { scoresOf, truncatedSvd } from "#compute/algebra/svd.ts";
import type { Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { type Matrix, rowRange, stackRows, unitRows } from "#compute/matrix.ts";
import type { HeldBatch } from "./held-batches.ts";
import { columnScaling } from "./scaled-pca.ts";
import {
  type AnchorBatches,
  type AnchorOptions,
  type Anchors,
  anchorTable,
  mutualPairs,
  type Side,
  scorePairs,
} from "./table.ts";

interface BatchSpace extends HeldBatch {
  scores: Matrix;
  loadings: Matrix;
  singularValues: Float64Array;
  own: Neighbors;
}

/** The cells of `home` and then those of `other`, in the components of `home`. */
async function project(home: BatchSpace, other: BatchSpace): Promise<Matrix[]> {
  const stack = stackRows([home.scores, await other.values.multiply(home.loadings)]);
  const { inverseSd } = columnScaling(stack);
  const points = unitRows({
    ...stack,
    data: stack.data.map((value, at) => value * inverseSd[at % stack.cols]),
  });
  return [rowRange(points, 0, home.cells.length), rowRange(points, home.cells.length, points.rows)];
}

/**
 * @param batches - The included batches.
 * @param searchIn - In whose components a cell seeks its neighbours: its own batch's (STACAS) or the other's (Seurat).
 * @returns The anchor table, and the singular values of each batch.
 */
export async function reciprocalAnchors(
  batches: readonly HeldBatch[],
  roles: AnchorBatches,
  { dims, kAnchor, kScore }: AnchorOptions,
  searchIn: "own" | "other",
  job: Job,
): Promise<{ table: Anchors; singularValues: Float64Array[] }> {
  const spaces: BatchSpace[] = [];
  for (const batch of batches) {
    await checkpoint(job, "Finding each batch's components", spaces.length / batches.length);
    const svd = await truncatedSvd(batch.values, dims, job);
    const scores = scoresOf(svd);
    const own = await neighborhoods(scores, kScore, withoutProgress(job));
    spaces.push({ ...batch, scores, loadings: svd.v, singularValues: svd.d, own });
  }
  const k = Math.max(kAnchor, kScore);
  const searchAcross = async (from: BatchSpace, to: BatchSpace, job: Job): Promise<Side> => {
    const [queries, points] =
      searchIn === "own" ? await project(from, to) : (await project(to, from)).reverse();
    return { ...from, cross: await findNeighbors(points, queries, k, job) };
  };
  const between = async (i: number, j: number, job: Job) => {
    const first = await searchAcross(spaces[i], spaces[j], job);
    const second = await searchAcross(spaces[j], spaces[i], job);
    return scorePairs(first, second, mutualPairs(first, second, kAnchor), kScore);
  };
  return {
    table: await anchorTable(roles, between, job),
    singularValues: spaces.map((space) => space.singularValues),
  };
}
