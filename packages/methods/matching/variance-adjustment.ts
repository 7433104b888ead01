// Pairs lie on the facing edges of two clouds, so their vectors are too short. This finds by how much.
import { joinIndices, positionsOf, spansOf } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { takeHeldRows } from "#compute/workspace/rows.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import type { Group } from "./groups.ts";
import { centerJudges, INELIGIBLE, scaleShifts } from "./quantiles.ts";

/** On `wasm`, between two chances to cancel. */
const BLOCK_CELLS = 192;

export interface QuantileRule {
  sigma: number;
  /** The cumulative weight must exceed its target, not merely reach it. */
  strict: boolean;
  /** Judge each side by a sample of at most this many cells. */
  sampleSize?: number;
}

/**
 * The multiple of each right cell's correction that takes it to the same quantile of the left group,
 * along the correction's line, as it has in its own group. It is 0 where the correction is.
 * @param corrections - One row per cell of `right`.
 */
export async function varianceScales(
  space: Workspace,
  values: Held,
  left: Group,
  right: Group,
  corrections: Held,
  { sigma, strict, sampleSize = values.rows }: QuantileRule,
  job: Job,
): Promise<Held> {
  const random = job.random.fork("variance adjustment");
  const [leftCells, rightCells] = [left, right].map(({ eligible }) => random.pick(eligible, sampleSize));
  const sample = joinIndices([leftCells, rightCells]);
  using judges = takeHeldRows(space, values, sample);
  using center = space.doubles({ rows: 1, cols: values.cols });
  using judgeLengths = space.floats({ rows: sample.length, cols: 1 });
  centerJudges(space, { judges, center, judgeLengths });

  const [rowOfCell, eligibility] = [sample, right.eligible].map((cells) => positionsOf(cells, values.rows));
  using ownRows = space.ints(
    right.cells.map((cell) => (eligibility[cell] < 0 ? INELIGIBLE : rowOfCell[cell])),
  );
  // Each cell of a sample stands for several, but a cell stands only for itself.
  const ownLogWeight = Math.log(rightCells.length / right.eligible.length);
  const rule = {
    judges,
    center,
    judgeLengths,
    lefts: leftCells.length,
    ownLogWeight,
    sharpness: 1 / sigma,
    strict,
  };

  const count = right.cells.length;
  const scales = space.floats({ rows: count, cols: 1 });
  for (const block of space.gpu ? space.rowBlocks(count, judges.rows) : spansOf(count, BLOCK_CELLS)) {
    await space.catchUp();
    await checkpoint(job, "Adjusting variance", block[0] / count);
    using cells = takeHeldRows(space, values, right.cells.subarray(...block));
    scaleShifts(space, {
      ...rule,
      cells,
      shifts: corrections.rowRange(...block),
      ownRows: ownRows.rowRange(...block),
      scales: scales.rowRange(...block),
    });
  }
  return scales;
}
