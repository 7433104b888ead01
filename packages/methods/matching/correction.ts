// One merge of MNN or SMNN, in one copy of the values.

import { denseOperator } from "#compute/algebra/operator.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { positionsOf, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, type Matrix, rowLengths, takeColumns, takeRows, zeros } from "#compute/matrix.ts";
import { moveCells } from "../common/move-cells.ts";
import type { CellLinks } from "../method.ts";
import type { Group } from "./groups.ts";
import { distinctCells, pairVectors } from "./pairs.ts";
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

export interface Copy {
  values: Matrix;
  /** The columns that judge biology and variance, if not all. */
  judging?: Int32Array;
}

const judged = (matrix: Matrix, { judging }: Copy) => (judging ? takeColumns(matrix, judging) : matrix);

function negated({ rows, cols, data }: Matrix): Matrix {
  const result = zeros(rows, cols);
  for (let at = 0; at < data.length; at++) result.data[at] = -data[at];
  return result;
}

/**
 * The correction of each right cell: the pair vectors averaged under the kernel, each divided by the density
 * of paired cells around its own.
 * @param positions - The right cells, in the space in which the kernel measures.
 */
export async function smoothPairs(
  values: Matrix,
  { right, pairs }: Step,
  positions: Matrix,
  { kernel, sigma }: Pick<CorrectionRule, "kernel" | "sigma">,
  job: Job,
): Promise<Matrix> {
  const { cells, vectors } = pairVectors(job.backend.cpu, values, pairs);
  const chosen = chooseSources(cells.length, job);
  const rowOfCell = positionsOf(right.cells, values.rows);
  const points = takeRows(
    positions,
    chosen.map((source) => rowOfCell[cells[source]]),
  );

  // As −2 a · b = ‖a‖² + ‖b‖² − ‖a + b‖², the dot kernel is a Gaussian about −b, times a factor per cell.
  const isDot = kernel === "dot";
  const sharpness = (isDot ? 0.5 : 1) / sigma;
  const centers = isDot ? negated(points) : points;
  const { logTotals } = await job.backend.kernelAverage({
    queries: points,
    points: centers,
    values: zeros(points.rows, 0),
    sharpness,
    logWeights: isDot
      ? Float32Array.from(rowLengths(points), (length) => sharpness * length ** 2)
      : undefined,
  });
  // A point's own factor is in its density too, and cancels.
  const logWeights = logTotals.map((total) => -total);
  const sampled = chosen.length < cells.length ? takeRows(vectors, chosen) : vectors;
  return smoothByKernel(positions, { points: centers, vectors: sampled, logWeights }, { sharpness }, job);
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
 * @param positions - The right cells in the kernel's space, if that is not this copy.
 */
export async function correctCopy(
  copy: Copy,
  step: Step,
  rule: CorrectionRule,
  job: Job,
  positions = takeRows(copy.values, step.right.cells),
): Promise<void> {
  const { left, right, pairs } = step;
  const corrections = await smoothPairs(copy.values, step, positions, rule, job);
  if (rule.svdDim > 0) await protectBiology(copy, pairs, corrections, rule.svdDim, job);
  const scales = rule.varAdj
    ? await varianceScales(judged(copy.values, copy), left, right, judged(corrections, copy), rule, job)
    : undefined;
  moveCells(
    copy.values,
    right.cells,
    corrections,
    scales?.map((scale) => Math.max(scale, 1)),
  );
}
