// The cells that SCIntRuler measures each cluster against: all of them, or on large data a sample.

import { cellsByLevel, type Factor, factorOf, levelSizes, takeFactor } from "#compute/factor.ts";
import { indicesWhere, joinIndices, order, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { fromRows, rowOf, unitRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { fromBlocks, type SparseMatrix, toCsr } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import { sampleEachGroup } from "../metrics/sampling.ts";
import { readRows } from "../preprocess/passes.ts";
import { sumMatrix } from "../preprocess/sums.ts";
import { unitCounts } from "./distances.ts";
import { POOL } from "./parameters.ts";

const LEAST_CELLS = 8000;

export interface RulerSample {
  /** Ascending. */
  readonly cells: Int32Array;
  readonly counts: SparseMatrix;
}

export interface Pools {
  readonly values: SparseMatrix;
  /** For each row of `values`, its cell. */
  readonly cells: Int32Array;
  /** Rows of the other batches. */
  external(cluster: { batch: number; broad: number }, random: Random): Int32Array;
}

export function wholePools(values: SparseMatrix, { codes, levels }: Factor): Pools {
  const outsiders = levels.map((_, level) =>
    indicesWhere(values.rows, (cell) => codes[cell] >= 0 && codes[cell] !== level),
  );
  const external: Pools["external"] = ({ batch }, random) =>
    random.pick(outsiders[batch], POOL * (levels.length - 1));
  return { values, cells: range(values.rows), external };
}

/** Twice as many cells of each batch as a pool takes from it. */
export async function drawSample(counts: SparseMatrix, batch: Factor, job: Job): Promise<RulerSample> {
  const batches = batch.levels.length;
  const least = Math.max(2 * POOL, Math.ceil(LEAST_CELLS / batches));
  const quota = (size: number) => Math.max(least, Math.ceil((2 * POOL * batches * size) / counts.rows));
  const cells = sampleEachGroup(batch, quota, job.random.fork("sample"));
  return { cells, counts: await readRows(counts, cells, job) };
}

/**
 * A cell of another batch has the chance to be drawn that it would have in the whole pool, but
 * the broad clusters are taken from the most similar on, until one batch's worth is drawn: the nearest cells are among those.
 */
export async function nearPools(
  { cells, counts }: RulerSample,
  genes: Int32Array,
  batch: Factor,
  broad: Int32Array,
  job: Job,
): Promise<Pools> {
  // In one block, since each search sets out its probes anew for every block.
  const values = fromBlocks(genes.length, [toCsr(unitCounts(counts, genes))]);
  const sampled = takeFactor(batch, cells);
  const [sizes, sampledSizes] = [levelSizes(batch), levelSizes(sampled)];
  const nameOf = (level: number, cluster: number) => `${level}/${cluster}`;
  const groups = factorOf(Array.from(cells, (cell) => nameOf(batch.codes[cell], broad[cell])));
  const members = cellsByLevel(groups);
  const sums = await sumMatrix(values, groups, job, "Comparing clusters");
  const centers = unitRows(fromRows(sums.groups.map(({ sum }) => sum)));
  const cosines = await job.backend.multiply(centers, centers, { transposeB: true });

  const external: Pools["external"] = (cluster, random) => {
    const outsiders = sumOf(sizes) - sizes[cluster.batch];
    const share = (POOL * (sizes.length - 1)) / outsiders;
    const own = groups.levels.indexOf(nameOf(cluster.batch, cluster.broad));
    const parts: Int32Array[] = [];
    let drawn = 0;
    for (const group of order(rowOf(cosines, own), "descending")) {
      const level = sampled.codes[members[group][0]];
      if (level === cluster.batch) continue;
      const chance = (share * sizes[level]) / sampledSizes[level];
      const part = members[group].filter(() => random.uniform() < chance);
      parts.push(part);
      drawn += part.length;
      if (drawn >= POOL) break;
    }
    return joinIndices(parts).sort();
  };
  return { values, cells, external };
}
