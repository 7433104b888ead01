// One merge of MNN or SMNN, in one copy of the values, which stays in the workspace.

import { denseOperator } from "#compute/algebra/operator.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { positionsOf, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, type Matrix, takeColumns, takeRows } from "#compute/matrix.ts";
import { averageHeld } from "#compute/workspace/kernel-average.ts";
import { takeHeldColumns, takeHeldRows } from "#compute/workspace/rows.ts";
import { blend } from "#compute/workspace/updates.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import { moveCells } from "../common/move-cells.ts";
import type { CellLinks } from "../method.ts";
import type { Group } from "./groups.ts";
import { moveHeldCells } from "./moves.ts";
import { distinctCells, heldPairVectors, partnersOf } from "./pairs.ts";
import { chooseSources, smoothByKernel } from "./smoothing.ts";
import { type QuantileRule, varianceScales } from "./variance-adjustment.ts";

export interface CorrectionRule extends QuantileRule {
  /** exp(−‖a − b‖² / sigma) or exp(−a · b / sigma). */
  kernel: "distance" | "dot";
  svdDim: number;
  varAdj: boolean;
}

export interface Step {
  left: Group;
  right: Group;
  pairs: CellLinks;
}

export interface Copy<Values = Matrix> {
  values: Values;
  /** The columns that judge biology and variance, if not all. */
  judging?: Int32Array;
}

const judged = (matrix: Matrix, { judging }: Copy) => (judging ? takeColumns(matrix, judging) : matrix);

function negated(space: Workspace, added: Held): Held {
  const sums = space.floats({ rows: added.rows, cols: added.cols });
  blend(space, { sums, added, keep: 0, scale: -1 });
  return sums;
}

/** −ln Σ exp(logWeight − sharpness · distance²) over the points, for each query. */
function negatedLogTotals(
  space: Workspace,
  queries: Held,
  points: Held,
  sharpness: number,
  logWeights: Held,
): Held {
  using values = space.floats({ rows: points.rows, cols: 0 });
  using averages = space.floats({ rows: queries.rows, cols: 0 });
  using logTotals = space.floats({ rows: queries.rows, cols: 1 });
  averageHeld(space, { queries, points, values, sharpness, logWeights, averages, logTotals });
  return negated(space, logTotals);
}

/**
 * The correction of each right cell: the pair vectors averaged under the kernel, each divided by the density
 * of paired cells around its own.
 * @param positions - The right cells, in the space in which the kernel measures.
 */
export async function smoothPairs(
  space: Workspace,
  values: Held,
  { right, pairs }: Step,
  positions: Held,
  { kernel, sigma }: Pick<CorrectionRule, "kernel" | "sigma">,
  job: Job,
): Promise<Held> {
  const sources = chooseSources(partnersOf(job.backend.cpu, values.rows, pairs), job);
  const rowOfCell = positionsOf(right.cells, values.rows);
  using vectors = heldPairVectors(space, values, sources);
  using points = takeHeldRows(
    space,
    positions,
    sources.cells.map((cell) => rowOfCell[cell]),
  );
  using even = space.floats({ rows: points.rows, cols: 1 });

  // As −2 a · b = ‖a‖² + ‖b‖² − ‖a + b‖², the dot kernel is a Gaussian about −b, times a factor per cell.
  // The logarithm of that factor is sharpness · ‖b‖², which is what the origin alone gives.
  const isDot = kernel === "dot";
  const sharpness = (isDot ? 0.5 : 1) / sigma;
  using origin = space.floats({ rows: 1, cols: points.cols });
  using opposites = isDot ? negated(space, points) : undefined;
  using factors = isDot ? negatedLogTotals(space, points, origin, sharpness, even.rowRange(0, 1)) : undefined;
  const centers = opposites ?? points;
  // A point's own factor is in its density too, and cancels.
  using logWeights = negatedLogTotals(space, points, centers, sharpness, factors ?? even);
  return await smoothByKernel(space, positions, { points: centers, vectors, logWeights }, { sharpness }, job);
}

/** Removes from the corrections, in place, the leading directions of the left paired cells, then of the right. */
export async function protectBiology(
  copy: Copy,
  { from, to }: CellLinks,
  corrections: Matrix,
  svdDim: number,
  job: Job,
): Promise<void> {
  const { backend } = job;
  for (const side of [from, to]) {
    const deviations = centerColumns(takeRows(copy.values, distinctCells(side)));
    using held = backend.hold(judged(deviations, copy));
    const count = Math.min(svdDim, held.rows - 1, held.cols);
    if (count < 1) continue;
    const { u, d, v } = await truncatedSvd(denseOperator(backend, held), count, job);
    // Negated, so that adding the product subtracts it. On the judging columns this is −V.
    const data = u.data.map((value, at) => (d[at % count] > 0 ? -value / d[at % count] : 0));
    const directions = await backend.multiply(deviations, { ...u, data }, { transposeA: true });
    const amounts = await backend.multiply(judged(corrections, copy), v);
    const removed = await backend.multiply(amounts, directions, { transposeB: true });
    moveCells(corrections, range(corrections.rows), removed);
  }
}

/**
 * Moves the right cells, in place.
 * @param positions - The right cells in the kernel's space.
 */
export async function correctCopy(
  space: Workspace,
  { values, judging }: Copy<Held>,
  step: Step,
  positions: Held,
  rule: CorrectionRule,
  job: Job,
): Promise<void> {
  const { left, right, pairs } = step;
  using corrections = await smoothPairs(space, values, step, positions, rule, job);
  if (rule.svdDim > 0) {
    const [cells, shifts] = await space.read(values, corrections);
    await protectBiology({ values: cells, judging }, pairs, shifts, rule.svdDim, job);
    space.write(corrections, shifts.data);
  }
  if (!rule.varAdj) return moveHeldCells(space, values, right.cells, corrections);
  using judgedValues = judging && takeHeldColumns(space, values, judging);
  using judgedShifts = judging && takeHeldColumns(space, corrections, judging);
  using scales = await varianceScales(
    space,
    judgedValues ?? values,
    left,
    right,
    judgedShifts ?? corrections,
    rule,
    job,
  );
  moveHeldCells(space, values, right.cells, corrections, scales);
}
