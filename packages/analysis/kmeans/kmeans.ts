import type { KMeans } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import { tryCandidates } from "./seeding.gen.ts";

export interface KMeansOptions {
  /** Independent starts, of which the lowest inertia is kept. Default 10. */
  starts?: number;
  /** Default 300. */
  maxIterations?: number;
  /** With more points than this, the starts compete on a sample of this size and only the best sees them all. */
  sampleSize?: number;
  /** The name under which progress is reported. */
  stage?: string;
}

const POINTS_PER_TASK = 2048;
const POLISHING_ITERATIONS = 20;

/**
 * Greedy k-means++ (Arthur and Vassilvitskii 2007): each further centre is the best of 2 + ⌊log k⌋ points,
 * drawn in proportion to their squared distance from the centres so far.
 *
 * @returns The rows of `points` chosen as centres.
 */
export function seedCenters(cpu: Cpu, points: Matrix, k: number, random: Random): Int32Array {
  const { rows, cols } = points;
  if (k < 1 || k > rows) throw new RangeError(`Cannot seed ${k} centres among ${rows} points`);
  const tasks = Math.ceil(rows / POINTS_PER_TASK);
  const trials = 2 + Math.floor(Math.log(k));
  using scope = cpu.scope();
  const data = scope.input(points.data);
  const nearest = scope.floats(rows).fill(Number.POSITIVE_INFINITY);
  const candidates = scope.ints(trials);
  const lowered = scope.scratch(trials * rows);
  const partialSums = scope.doubles(trials * tasks);

  const chosen = new Int32Array(k);
  for (let center = 0; center < k; center++) {
    const count = center === 0 ? 1 : trials;
    for (let trial = 0; trial < count; trial++) {
      candidates[trial] = center === 0 ? random.integer(rows) : random.weighted(nearest);
    }
    cpu.run(
      tryCandidates,
      tasks,
      POINTS_PER_TASK,
      data,
      rows,
      cols,
      candidates,
      count,
      nearest,
      lowered,
      partialSums,
    );
    const inertias = Array.from({ length: count }, (_, trial) =>
      sumOf(partialSums.subarray(trial * tasks, (trial + 1) * tasks)),
    );
    const best = inertias.indexOf(Math.min(...inertias));
    chosen[center] = candidates[best];
    nearest.set(lowered.subarray(best * rows, (best + 1) * rows));
  }
  return chosen;
}

/** The best of several runs of Lloyd's iterations, each from its own greedy k-means++ seeding. */
export async function kMeans(
  points: Matrix,
  k: number,
  job: Job,
  { starts = 10, maxIterations = 300, sampleSize = points.rows, stage }: KMeansOptions = {},
): Promise<KMeans> {
  const random = job.random.fork("k-means");
  if (points.rows > Math.max(sampleSize, k)) {
    const sample = takeRows(points, random.sample(points.rows, Math.max(sampleSize, k)));
    const { centers } = await kMeans(sample, k, job, { starts, maxIterations, stage });
    return job.backend.kMeans(points, centers, Math.min(maxIterations, POLISHING_ITERATIONS));
  }
  const runFrom = async (start: number) => {
    await checkpoint(job, stage, start / starts);
    const seeds = seedCenters(job.backend.cpu, points, k, random.fork(start));
    return job.backend.kMeans(points, takeRows(points, seeds), maxIterations);
  };
  let best = await runFrom(0);
  for (let start = 1; start < starts; start++) {
    const result = await runFrom(start);
    if (result.inertia < best.inertia) best = result;
  }
  return best;
}
