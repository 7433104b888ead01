// Stage C: merging batches in the space of the components.

import type { Factor } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { columnMeans, copyMatrix, type Matrix, putRows } from "#compute/matrix.ts";
import { sumOfSquares } from "#compute/statistics.ts";
import { lookAt, takeHeldRows } from "#compute/workspace/rows.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { type Group, groupsOfBatches, joinGroups, type PairedMerge } from "../matching/groups.ts";
import { type MergeOrder, mergeAll } from "../matching/merge-order.ts";
import {
  findPairs,
  heldPairVectors,
  neighborCount,
  noticeSmallBatches,
  pairVectors,
  partnersOf,
  type Reach,
} from "../matching/pairs.ts";
import { searchCost, searchHeld } from "../matching/search.ts";
import type { CellLinks } from "../method.ts";
import { flatten, moveLocally, spreadOf } from "./moves.ts";

export interface MergeOptions extends Reach, MergeOrder {
  nDist: number;
  minBatchSkip: number;
  restrict?: Uint8Array;
}

export interface FastMerge extends PairedMerge {
  /** The share of the pair vectors' length that points one way, from 0 to 1. */
  batchSize: number;
  skipped: boolean;
  /** Per batch, the share of its variance that flattening removed; null if it had none. */
  lostVar: (number | null)[];
}

interface FlattenedGroup extends Group {
  /** The unit batch vectors of the merges that made the group. */
  readonly directions: readonly Float64Array[];
}

/** Removes from each side the directions that the other has already lost, then pairs them. */
function flattenAndPair(
  values: Matrix,
  left: FlattenedGroup,
  right: FlattenedGroup,
  reach: Reach,
  job: Job,
): Promise<CellLinks> {
  for (const direction of left.directions) flatten(job.backend.cpu, values, right, direction);
  for (const direction of right.directions) flatten(job.backend.cpu, values, left, direction);
  return findPairs(values, left.eligible, right.eligible, reach, job);
}

/** Adds to each cell the tricube-weighted mean of the vectors of its nearest paired cells. */
async function correctLocally(
  values: Matrix,
  cells: Int32Array,
  pairs: CellLinks,
  options: MergeOptions,
  job: Job,
): Promise<void> {
  const lists = partnersOf(job.backend.cpu, values.rows, pairs);
  const paired = lists.cells.length;
  const k = Math.min(neighborCount(options, cells.length), paired);
  const plan = { name: "Smoothing", ...searchCost(paired, cells.length, values.cols, k) };
  await runStage(job, plan, undefined, async (space) => {
    const held = space.input(values);
    const [points, moved] = [lists.cells, cells].map((rows) => takeHeldRows(space, held, rows));
    const { indices, distances } = await searchHeld(space, points, moved, k, job);
    const vectors = heldPairVectors(space, held, lists);
    moveLocally(space, { cells: moved, indices, distances, vectors, nDist: options.nDist });
    putRows(values, cells, await lookAt(space, moved));
  });
}

/** Corrects an embedding: `reducedMNN` of the original. Batches are numbered as in `batch`. */
export async function mergeEmbedding(
  embedding: Matrix,
  batch: Factor,
  options: MergeOptions,
  job: Job,
): Promise<{ corrected: Matrix; merges: FastMerge[] }> {
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const values = { ...embedding, data: scope.floats(embedding.data) };
  const merges: FastMerge[] = [];
  const batches = groupsOfBatches(batch, options.restrict).map(
    (group): FlattenedGroup => ({ ...group, directions: [] }),
  );
  const sizes = batches.map(({ eligible }) => eligible.length);
  noticeSmallBatches(batch.levels, sizes, options.k, job);
  const spreadOfBatch = (code: number) => spreadOf(cpu, values, batches[code].cells);

  const merge = async (left: FlattenedGroup, right: FlattenedGroup): Promise<FlattenedGroup> => {
    await checkpoint(job, "Merging batches", merges.length / (batches.length - 1));
    const joined = joinGroups(left, right);
    const spreads = joined.batches.map(spreadOfBatch);
    const pairs = await flattenAndPair(values, left, right, options, job);

    const vectors = await pairVectors(cpu, values, pairs);
    const mean = columnMeans(vectors);
    const length = Math.sqrt(sumOfSquares(mean));
    const batchSize = length > 0 ? length / Math.sqrt(sumOfSquares(vectors.data) / vectors.rows) : 0;
    const skipped = batchSize === 0 || batchSize < options.minBatchSkip;
    const directions = [...left.directions, ...right.directions];
    if (!skipped) {
      const direction = mean.map((value) => value / length);
      flatten(cpu, values, left, direction);
      flatten(cpu, values, right, direction);
      directions.push(direction);
    }

    const lostVar: FastMerge["lostVar"] = batches.map(() => 0);
    for (const [i, code] of joined.batches.entries()) {
      lostVar[code] = spreads[i] > 0 ? 1 - spreadOfBatch(code) / spreads[i] : null;
    }
    if (!skipped) await correctLocally(values, right.cells, pairs, options, job);
    merges.push({ left: left.batches, right: right.batches, pairs, batchSize, skipped, lostVar });
    return { ...joined, directions };
  };

  await mergeAll(batches, batch.levels, options, {
    merge,
    countPairs: async (left, right) => {
      using own = cpu.scope();
      const trial = { ...values, data: own.floats(values.data) };
      return (await flattenAndPair(trial, left, right, options, job)).from.length;
    },
  });
  return { corrected: copyMatrix(values), merges };
}
