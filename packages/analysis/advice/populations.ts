// Whether one batch, seen alone, is a single population or several.

import { sparseOperator } from "#compute/algebra/operator.ts";
import type { Neighbors } from "#compute/backend.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { columnOf, zeros } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { dot } from "#compute/statistics.ts";
import type { ClusterProfile } from "../cluster/profiles.ts";
import { kMeans } from "../kmeans/kmeans.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { cellLengths } from "../preprocess/cell-lengths.ts";
import { operatorPca } from "../preprocess/pca.ts";

const COMPONENTS = 10;
const NEIGHBORS = 10;
const PART_COUNTS = [2, 3, 4];
/**
 * Cutting one round cloud in two still severs about a third of the neighbour links that a random split would. Distinct
 * types, and the ends of a long trajectory, are parted by far fewer.
 */
const MOST_CROSSING = 0.2;

/** Some cells of a batch, and the others. */
export type Split = readonly [part: ClusterProfile, rest: ClusterProfile];

/** The links between a part and the rest, over those that a random part of its size would have. */
function crossing({ rows, k, indices }: Neighbors, parts: Int32Array, part: number, size: number): number {
  let links = 0;
  for (let edge = 0; edge < indices.length; edge++)
    if ((parts[indices[edge]] === part) !== (parts[Math.floor(edge / k)] === part)) links++;
  return links / ((2 * (k - 1) * size * (rows - size)) / rows);
}

/** The profile of each set of cells. */
export async function profilesOf(
  values: SparseMatrix,
  sets: readonly Int32Array[],
  job: Job,
): Promise<ClusterProfile[]> {
  const lengths = await cellLengths(values, job);
  const shares = zeros(values.rows, sets.length);
  for (const [set, cells] of sets.entries())
    for (const cell of cells) shares.data[cell * sets.length + set] = 1 / cells.length;
  using held = job.backend.holdSparse(values);
  const means = await job.backend.multiplySparse(held, shares, { transposeA: true });
  return sets.map((cells, set) => {
    const center = Float64Array.from(columnOf(means, set));
    const squares =
      cells.reduce((sum, cell) => sum + lengths[cell] ** 2, 0) - cells.length * dot(center, center);
    return { cells: cells.length, center, scatter: squares / (cells.length - 1) };
  });
}

/**
 * The ways in which the cells fall apart. There is none if they are one population.
 * @param values - A few hundred cells × genes.
 */
export async function findSplits(values: SparseMatrix, job: Job): Promise<Split[]> {
  const { rows, cols } = values;
  using held = job.backend.holdSparse(values);
  const count = Math.min(COMPONENTS, cols);
  const { scores } = await operatorPca(sparseOperator(job.backend, held), count, job, { tolerance: 1e-2 });
  const k = Math.min(NEIGHBORS, Math.floor(rows / 4));
  const near = await neighborhoods(scores, k + 1, job);
  const sets: Int32Array[] = [];
  for (const parts of PART_COUNTS) {
    const { assignments } = await kMeans(scores, parts, job, { starts: 3 });
    for (let part = parts === 2 ? 1 : 0; part < parts; part++) {
      const sides = [true, false].map((inside) =>
        indicesWhere(rows, (cell) => (assignments[cell] === part) === inside),
      );
      if (
        sides.every(({ length }) => length >= k) &&
        crossing(near, assignments, part, sides[0].length) <= MOST_CROSSING
      )
        sets.push(...sides);
    }
  }
  const profiles = sets.length > 0 ? await profilesOf(values, sets, job) : [];
  return Array.from({ length: sets.length / 2 }, (_, split) => [
    profiles[2 * split],
    profiles[2 * split + 1],
  ]);
}
