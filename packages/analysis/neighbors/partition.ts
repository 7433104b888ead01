import { indicesWhere, positionsOf, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { codeWords, type Grid } from "./grid.ts";
import { chainCenters, findHomes, moveCenter, packCenters } from "./partition.gen.ts";
import { reverseLists } from "./reverse.ts";
import { inWaves, ROW_BLOCK } from "./waves.ts";

/** Points sorted into lists around centres. Lists with near numbers are mostly near. All is in kernel memory. */
export interface Partition {
  readonly centers: Matrix;
  /** Each point's list. */
  readonly homes: Int32Array;
}

export const INDEXING = "Indexing cells";
const TRAINING_POINTS_PER_LIST = 24;
const TRAINING_ROUNDS = 4;

/** The centres' codes. */
export function codeCenters(cpu: Cpu, scope: Scope, { rows, cols, data }: Matrix, grid: Grid) {
  const padded = Math.ceil(rows / 8) * 8;
  const codes = [scope.ints(padded * codeWords(cols)), scope.ints(padded)] as const;
  cpu.run(packCenters, 1, ...grid, rows, data, ...codes);
  return codes;
}

/** The nearest centre of each chosen point, as far as codes can tell. */
export async function homesOf(
  points: Matrix,
  chosen: Int32Array,
  centers: Matrix,
  grid: Grid,
  scope: Scope,
  job: Job,
): Promise<Int32Array> {
  const { cpu } = job.backend;
  const homes = scope.ints(chosen.length);
  using own = cpu.scope();
  const asked = [ROW_BLOCK, chosen.length, own.ints(chosen), points.data] as const;
  const codes = codeCenters(cpu, own, centers, grid);
  const stride = 4 * (codeWords(points.cols) + centers.rows + 32);
  const space = [own.ints(cpu.threads * stride), stride] as const;
  await inWaves(chosen.length, job, INDEXING, (tasks, first) =>
    cpu.run(findHomes, tasks, first, ...asked, ...grid, centers.rows, ...codes, ...space, homes),
  );
  return homes;
}

/**
 * Up to `lists` lists by k-means on a sample, each of at least `leastSize` points.
 * There must be `lists` times that many points, in kernel memory.
 */
export async function partitionPoints(
  points: Matrix,
  { lists, leastSize }: { lists: number; leastSize: number },
  grid: Grid,
  scope: Scope,
  job: Job,
): Promise<Partition> {
  const { cpu } = job.backend;
  const random = job.random.fork("partition");
  const sample = scope.ints(random.sample(points.rows, TRAINING_POINTS_PER_LIST * lists));
  const seeds = random.pick(sample, lists);
  const trained = { rows: lists, cols: points.cols, data: scope.floats(takeRows(points, seeds).data) };
  for (let round = 0; round < TRAINING_ROUNDS; round++) {
    using own = cpu.scope();
    const { offsets, rows } = reverseLists(
      cpu,
      own,
      await homesOf(points, sample, trained, grid, own, job),
      1,
      lists,
    );
    cpu.run(moveCenter, lists, offsets, rows, sample, points.data, ...grid, trained.data);
  }
  cpu.run(chainCenters, 1, lists, points.cols, trained.data);
  const homes = await homesOf(points, range(points.rows), trained, grid, scope, job);

  const sizes = new Int32Array(lists);
  for (let point = 0; point < points.rows; point++) sizes[homes[point]]++;
  const kept = indicesWhere(lists, (list) => sizes[list] >= leastSize);
  const numbers = positionsOf(kept, lists);
  for (let point = 0; point < points.rows; point++) homes[point] = numbers[homes[point]];
  const centers = { ...trained, rows: kept.length, data: scope.floats(takeRows(trained, kept).data) };
  const homeless = indicesWhere(points.rows, (point) => homes[point] < 0);
  const rehoused = await homesOf(points, homeless, centers, grid, scope, job);
  for (let at = 0; at < homeless.length; at++) homes[homeless[at]] = rehoused[at];
  return { centers, homes };
}
