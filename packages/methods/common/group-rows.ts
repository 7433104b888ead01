import type { HeldSparse } from "#compute/backend.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { checkpoint, type Job, partOfStage } from "#compute/job.ts";
import { blocksOf, type Csr, fromBlocks, type SparseMatrix, toCsr } from "#compute/sparse.ts";
import { selectRows, takeCsrRows } from "#compute/sparse-views.ts";

const STAGE = "Reading the chosen genes";

/** The rows of a block that belong to each group. */
function rowsByGroup(block: Csr, firstRow: number, { levels, codes }: Factor): Int32Array[] {
  return cellsByLevel({ levels, codes: codes.subarray(firstRow, firstRow + block.rows) });
}

/** One matrix on the device for each group of cells. */
export interface HeldGroups extends Disposable {
  readonly parts: readonly HeldSparse[];
}

/** Deals the rows out to their groups in one pass over the matrix, however the groups are interleaved. */
async function dealRows(matrix: SparseMatrix, groups: Factor, job: Job): Promise<Csr[][]> {
  const pieces = groups.levels.map((): Csr[] => []);
  for (const [block, firstRow] of blocksOf(matrix)) {
    await checkpoint(job, STAGE, firstRow / matrix.rows);
    for (const [group, rows] of rowsByGroup(block, firstRow, groups).entries()) {
      if (rows.length > 0) pieces[group].push(rows.length === block.rows ? block : takeCsrRows(block, rows));
    }
  }
  return pieces;
}

/** Each group's rows: as views if the groups lie mostly in blocks of their own, which saves a copy of them all. */
async function matricesOfGroups(matrix: SparseMatrix, groups: Factor, job: Job): Promise<SparseMatrix[]> {
  const views = cellsByLevel(groups).map((cells) => selectRows(matrix, cells));
  const blocksIn = ({ blockStarts }: SparseMatrix) => blockStarts.length - 1;
  if (views.reduce((reads, view) => reads + blocksIn(view), 0) < 2 * blocksIn(matrix)) return views;
  return (await dealRows(matrix, groups, job)).map((blocks) => fromBlocks(matrix.cols, blocks));
}

export async function holdGroups(matrix: SparseMatrix, groups: Factor, job: Job): Promise<HeldGroups> {
  const waiting = await matricesOfGroups(matrix, groups, job);
  const parts: HeldSparse[] = [];
  const release = () => {
    for (const part of parts) part[Symbol.dispose]();
  };
  try {
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const part = partOfStage(job, STAGE, parts.length, groups.levels.length);
      parts.push(await job.backend.holdSparseInSteps(next, part, STAGE));
    }
  } catch (error) {
    release();
    throw error;
  }
  return { parts, [Symbol.dispose]: release };
}

/** Each group's rows, as one block in memory. */
export async function splitRows(matrix: SparseMatrix, groups: Factor, job: Job): Promise<Csr[]> {
  // Each group's pieces are let go as soon as they are joined.
  return (await dealRows(matrix, groups, job)).map((pieces) =>
    toCsr(fromBlocks(matrix.cols, pieces.splice(0))),
  );
}
