// Part B: RUV-III (Molania et al. 2019, doi:10.1093/nar/gkz433), with the correction kept as two thin factors.
import { invertSymmetric } from "#compute/algebra/cholesky.ts";
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { type Operator, rowScaled, transposed } from "#compute/algebra/operator.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { factorOfCodes, levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import {
  centerColumns,
  copyMatrix,
  type Matrix,
  putRows,
  takeColumns,
  takeRows,
  zeros,
} from "#compute/matrix.ts";
import type { Expression } from "./expression.ts";
import type { HeldCells } from "./held-cells.ts";
import { setMeans } from "./sets.ts";

export interface UnwantedFactors {
  /** Of the standardised values, less the mean of each cell's set. */
  readonly singularValues: Float64Array;
  /** Genes × factors: V, the right singular vectors. */
  readonly directions: Matrix;
  /** The rows of V that belong to the controls. */
  readonly controlDirections: Matrix;
  /** Cells × factors: the standardised controls times their rows of V. */
  readonly controlScores: Matrix;
}

/** The corrected values are the log values plus scores · loadingsᵀ. */
export interface Correction {
  /** Cells × factors: W, how much of each unwanted factor a cell has. */
  readonly scores: Matrix;
  /** Genes × factors. */
  readonly loadings: Matrix;
}

const TOLERANCE = 1e-4;
/** A direction along which standardised replicates spread less than this is rounding noise. */
const LEAST_SPREAD = 1e-3;

export function columnScaled(a: Operator, scale: ArrayLike<number>): Operator {
  return transposed(rowScaled(transposed(a), scale));
}

/** A with the mean of each row's set subtracted. */
function withinSets(a: Operator, sets: Int32Array, sizes: Int32Array): Operator {
  const deviations = (x: Matrix): Matrix => {
    const { rows, cols, data } = x;
    const means = setMeans(x, sets, sizes).data;
    const result = zeros(rows, cols);
    for (let row = 0, at = 0; row < rows; row++) {
      for (let col = 0; col < cols; col++, at++) result.data[at] = data[at] - means[sets[row] * cols + col];
    }
    return result;
  };
  return {
    rows: a.rows,
    cols: a.cols,
    multiply: async (x) => deviations(await a.multiply(x)),
    multiplyTransposed: (y) => a.multiplyTransposed(deviations(y)),
  };
}

function scaleRows({ rows, cols, data }: Matrix, scaleOf: (row: number) => number): Matrix {
  return { rows, cols, data: data.map((value, at) => value * scaleOf(Math.floor(at / cols))) };
}

/** Up to `most` directions in which replicates differ: fewer if they do not differ in so many. */
export async function findUnwantedFactors(
  { mean, sd, batch }: Expression,
  held: HeldCells,
  { sets, controls, most }: { sets: Int32Array; controls: Int32Array; most: number },
  job: Job,
): Promise<UnwantedFactors> {
  const heldSets = held.cells.map((cell) => sets[cell]);
  const sizes = levelSizes(factorOfCodes(heldSets));
  const count = Math.min(most, controls.length, heldSets.length - sizes.filter((size) => size > 0).length);
  const inverseSd = sd.map((value) => (value > 0 ? 1 / value : 0));
  const residuals = withinSets(columnScaled(held.values, inverseSd), heldSets, sizes);
  const { d, v } =
    count > 0
      ? await truncatedSvd(residuals, count, job, { tolerance: TOLERANCE, stage: "Finding unwanted factors" })
      : { d: new Float64Array(0), v: zeros(sd.length, 0) };
  const singularValues = d.filter((value) => value > LEAST_SPREAD * Math.sqrt(heldSets.length));
  const directions = takeColumns(v, range(singularValues.length));
  const controlDirections = takeRows(directions, controls);
  if (directions.cols === 0)
    return { singularValues, directions, controlDirections, controlScores: zeros(sets.length, 0) };

  const weights = zeros(sd.length, directions.cols);
  putRows(
    weights,
    controls,
    scaleRows(controlDirections, (i) => inverseSd[controls[i]]),
  );
  const center = crossProduct64(
    job.backend.cpu,
    { rows: mean.length, cols: 1, data: Float32Array.from(mean) },
    weights,
  );
  const scores = centerColumns(await held.multiplyAll(weights), center.data);
  const controlScores = scaleRows(scores, (cell) => (batch.codes[cell] < 0 ? 0 : 1));
  return { singularValues, directions, controlDirections, controlScores };
}

/** Removes the first k factors. Removing none is one factor of zeros, so that no product has an empty side. */
export async function correctionOf(
  factors: UnwantedFactors,
  k: number,
  { sd }: Expression,
  { backend }: Job,
): Promise<Correction> {
  if (k === 0) return { scores: zeros(factors.controlScores.rows, 1), loadings: zeros(sd.length, 1) };
  const first = (matrix: Matrix) => takeColumns(matrix, range(k));
  const inverse = invertSymmetric(crossProduct64(backend.cpu, first(factors.controlDirections)));
  return {
    scores: await backend.multiply(first(factors.controlScores), copyMatrix(inverse)),
    loadings: scaleRows(first(factors.directions), (gene) => -sd[gene]),
  };
}
