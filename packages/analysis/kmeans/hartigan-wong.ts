import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { centerColumns, type Matrix } from "#compute/matrix.ts";
import { type Csr, csrFromDense } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import { movePoints, sumClusters } from "./hartigan-wong.gen.ts";
import { seedCenters } from "./kmeans.ts";

export interface Partition {
  readonly assignments: Int32Array;
  /** Summed squared distance of the points from their clusters' means. */
  readonly inertia: number;
}

export interface HartiganWongOptions {
  /** The most passes over the points after the first assignment. Default 10. */
  passes?: number;
  /** The name under which progress is reported. */
  stage?: string;
}

/** Multiply-adds of one task. */
const WORK_PER_STEP = 2e7;

function squaredLengthsOf({ rows, offsets, values }: Csr): Float64Array {
  const squared = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
      squared[row] += values[entry] * values[entry];
  }
  return squared;
}

/**
 * K-means by single moves (Hartigan and Wong 1979, doi:10.2307/2346830): a point changes cluster whenever that
 * lowers the sum of squares, counting the shift of both means. It escapes many partitions in which Lloyd's
 * iterations stop, and never empties a cluster. A point costs its non-zeros times k.
 *
 * @param starts - For each start, the k rows that seed the clusters. The starts run in parallel.
 * @returns The partition of the start that ends lowest.
 */
export async function hartiganWong(
  points: Csr,
  starts: readonly Int32Array[],
  job: Job,
  { passes = 10, stage }: HartiganWongOptions = {},
): Promise<Partition> {
  const { cpu } = job.backend;
  const { rows, cols, offsets } = points;
  const k = starts[0].length;
  const stride = 16 * Math.ceil(k / 16);
  using scope = cpu.scope();
  const clusters = scope.ints(starts.length * rows).fill(-1);
  for (const [start, seeds] of starts.entries()) {
    for (const [cluster, row] of seeds.entries()) clusters[start * rows + row] = cluster;
  }
  const sizes = scope.ints(starts.length * stride);
  const norms = scope.doubles(starts.length * stride);
  const arrays = [scope.ints(offsets), scope.ints(points.columns), scope.floats(points.values)] as const;
  const sums = scope.scratch(starts.length * cols * stride);
  const state = [rows, cols, ...arrays, stride, clusters, sums, sizes, norms] as const;
  const squared = scope.doubles(squaredLengthsOf(points));
  const dots = scope.scratch(2 * starts.length * stride);
  const moves = scope.ints(starts.length);
  const step = Math.ceil((WORK_PER_STEP * rows) / ((offsets[rows] + rows) * stride));

  let live = scope.ints(range(starts.length));
  cpu.run(sumClusters, live.length, live, ...state);
  for (let pass = 0; pass <= passes && live.length > 0; pass++) {
    moves.fill(0);
    for (let first = 0; first < rows; first += step) {
      await checkpoint(job, stage, (pass + first / rows) / (passes + 1));
      const end = Math.min(rows, first + step);
      cpu.run(movePoints, live.length, live, ...state, k, first, end, squared, dots, moves);
    }
    live = scope.ints(live.filter((start) => moves[start] > 0));
    cpu.run(sumClusters, live.length, live, ...state);
  }

  const total = sumOf(squared);
  const inertias = starts.map((_, start) => {
    let left = total;
    for (let at = start * stride; at < start * stride + k; at++) left -= norms[at] / Math.max(sizes[at], 1);
    return Math.max(left, 0);
  });
  const best = inertias.indexOf(Math.min(...inertias));
  return { assignments: clusters.slice(best * rows, (best + 1) * rows), inertia: inertias[best] };
}

/** The best of several runs from greedy k-means++ seeds. With fewer than k distinct points, a cluster may be empty. */
export async function bestHartiganWong(
  points: Matrix,
  k: number,
  starts: number,
  job: Job,
): Promise<Partition> {
  // Distances come from products, which keep more digits around the origin.
  const centered = centerColumns(points);
  const random = job.random.fork("k-means");
  const seeds: Int32Array[] = [];
  while (seeds.length < starts) {
    await checkpoint(job);
    seeds.push(seedCenters(job.backend.cpu, centered, k, random.fork(seeds.length)));
  }
  return hartiganWong(csrFromDense(centered), seeds, job);
}
