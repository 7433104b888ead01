// What each cell's neighbours say of its type. Every type counts equally, however rare.
import type { Neighbors } from "#compute/backend.ts";
import { cellsByLevel, crossTabulate, type Factor, levelSizes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { mean, sumOf } from "#compute/statistics.ts";

export const TYPE_NEIGHBORS = 15;
const VOTERS = 10;
/** A type is nearly all in one batch if two of its cells are of different batches less often than this. */
const LEAST_CHANCE = 0.1;

export const meanIfAny = (values: readonly number[]) => (values.length > 0 ? mean(values) : undefined);

export interface TypeNeighbors {
  readonly type: number;
  readonly cells: number;
  /** The share of its cells' neighbours that have its type. */
  readonly purity: number;
  /** The share of those that come from other batches, over what chance gives. Absent if it lies in one batch. */
  readonly mixing?: number;
  /** For each type, the share of its cells' neighbours that have that type and come from another batch. */
  readonly foreign: Float64Array;
  /** The same for its cells' own batches. */
  readonly own: Float64Array;
}

/** That two cells drawn from these counts by batch are of different batches. */
function chanceOfOtherBatch(counts: readonly number[]): number {
  return 1 - sumOf(counts.map((count) => count ** 2)) / sumOf(counts) ** 2;
}

/** @param near - Each cell itself, then its neighbours. */
export function countNeighbors({ k, indices }: Neighbors, batch: Factor, types: Factor): TypeNeighbors[] {
  const table = crossTabulate(types, batch);
  // Where one batch dwarfs the rest, so it does in every type.
  const least = Math.min(LEAST_CHANCE, chanceOfOtherBatch([...levelSizes(batch)]) / 2);
  return cellsByLevel(types).map((cells, type) => {
    const [own, foreign] = [0, 1].map(() => new Float64Array(types.levels.length));
    for (const cell of cells) {
      for (const other of indices.subarray(cell * k + 1, (cell + 1) * k)) {
        (batch.codes[other] === batch.codes[cell] ? own : foreign)[types.codes[other]]++;
      }
    }
    const alike = own[type] + foreign[type];
    const chance = chanceOfOtherBatch(table[type]);
    const links = cells.length * (k - 1);
    return {
      type,
      cells: cells.length,
      purity: alike / links,
      mixing: chance > least ? Math.min(1, foreign[type] / Math.max(1, alike) / chance) : undefined,
      foreign: foreign.map((count) => count / links),
      own: own.map((count) => count / links),
    };
  });
}

/** The recall of each type by a vote of its cells' nearest cells in other batches, where those have the type. */
export async function typeTransfer(
  embedding: Matrix,
  batch: Factor,
  types: Factor,
  job: Job,
): Promise<number | undefined> {
  const [sizes, table] = [levelSizes(types), crossTabulate(batch, types)];
  const [asked, right] = [types.levels.map(() => 0), types.levels.map(() => 0)];
  const votes = new Int32Array(types.levels.length);
  for (const [level, own] of cellsByLevel(batch).entries()) {
    await checkpoint(job);
    const cells = own.filter((cell) => sizes[types.codes[cell]] - table[level][types.codes[cell]] >= VOTERS);
    if (cells.length === 0) continue;
    const others = indicesWhere(embedding.rows, (cell) => batch.codes[cell] !== level);
    const { indices } = await job.backend.nearest(
      takeRows(embedding, others),
      takeRows(embedding, cells),
      VOTERS,
    );
    for (const [row, cell] of cells.entries()) {
      votes.fill(0);
      let winner = -1;
      for (const voter of indices.subarray(row * VOTERS, (row + 1) * VOTERS)) {
        const type = types.codes[others[voter]];
        if (++votes[type] > (votes[winner] ?? 0)) winner = type;
      }
      asked[types.codes[cell]]++;
      if (winner === types.codes[cell]) right[winner]++;
    }
  }
  return meanIfAny(asked.flatMap((count, type) => (count > 0 ? right[type] / count : [])));
}
