// Components of the variation within batches, so that none is spent on the batch effect.
import { projectRows } from "#analysis/preprocess/passes.ts";
import { componentsThatFit } from "#analysis/preprocess/pca.ts";
import { type Operator, sparseOperator } from "#compute/algebra/operator.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, copyMatrix, type Matrix, takeColumns } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";

/** The mean of fewer cells says as much about their types as about their batch, and is removed only in part. */
const TRUSTED_CELLS = 50;
/** So many more components are found than kept, and the last of them marks the level of noise. */
const SPARE_COMPONENTS = 20;
/** Distances would otherwise follow the few broadest differences, and rare types lie on later axes. */
const FLATTENING = 0.25;
/** The last components are noise, and need not converge. */
const TOLERANCE = 1e-2;

/** Each cell's mean over its level, times that level's `scales`, is added to `target`. */
function addMeans(target: Matrix, source: Matrix, { levels, codes }: Factor, scales: Float64Array): void {
  const { rows, cols, data } = source;
  const sums = new Float64Array(levels.length * cols);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let to = codes[row] * cols, end = to + cols; to < end; to++) sums[to] += data[at++];
  }
  for (let row = 0, at = 0; row < rows; row++) {
    const scale = scales[codes[row]];
    for (let from = codes[row] * cols, end = from + cols; from < end; from++)
      target.data[at++] += scale * sums[from];
  }
}

/** A symmetric map of cells × anything, which takes away `shareOf(cells)` of each level's mean. */
function centering(factor: Factor, shareOf: (cells: number) => number) {
  const scales = Float64Array.from(levelSizes(factor), (cells) => (cells > 0 ? -shareOf(cells) / cells : 0));
  return (values: Matrix) => addMeans(values, values, factor, scales);
}

/**
 * The values without the differences between each factor's levels. Those between `groups` of batches stay.
 * @param factors - No level spans two groups.
 */
export function withinBatches(values: Operator, factors: readonly Factor[], groups: Factor): Operator {
  const perCell = Float64Array.from(levelSizes(groups), (cells) => 1 / cells);
  const steps = [
    centering(groups, () => 1),
    ...factors.map((factor) => centering(factor, (cells) => Math.min(1, cells / TRUSTED_CELLS))),
  ];
  const all = { levels: [""], codes: new Int32Array(values.rows) };
  const apply = (source: Matrix, ordered: typeof steps): Matrix => {
    const result = copyMatrix(source);
    for (const step of ordered) step(result);
    if (groups.levels.length === 1) return result;
    addMeans(result, source, groups, perCell);
    addMeans(result, source, all, Float64Array.of(-1 / values.rows));
    return result;
  };
  return {
    rows: values.rows,
    cols: values.cols,
    multiply: async (x) => apply(await values.multiply(x), steps),
    multiplyTransposed: (y) => values.multiplyTransposed(apply(y, steps.toReversed())),
  };
}

/** Each axis keeps the share of its spread that is not noise, and the broadest are damped. */
export function axisWeights(singularValues: Float64Array, noise: number): Float64Array {
  return singularValues.map((value) =>
    value > noise ? Math.sqrt(1 - (noise / value) ** 2) * (singularValues[0] / value) ** FLATTENING : 0,
  );
}

export interface Axes {
  /** Cells × components, centred and weighted. */
  readonly scores: Matrix;
  readonly singularValues: Float64Array;
  readonly weights: Float64Array;
}

/** Some cells of `values`, in memory, with their columns. */
export interface FittedCells {
  readonly values: SparseMatrix;
  readonly factors: readonly Factor[];
  readonly groups: Factor;
}

/** Fits the axes on the sample, and projects all cells on them with their batch effect still in. */
export async function findAxes(
  values: SparseMatrix,
  sample: FittedCells,
  wanted: number,
  job: Job,
): Promise<Axes> {
  const { backend } = job;
  const { rows, cols } = sample.values;
  const kept = componentsThatFit(wanted, rows, cols, job);
  const found = Math.min(kept + SPARE_COMPONENTS, rows - 1, cols - 1);
  using held = await backend.holdSparseInSteps(sample.values, job, "Centring batches");
  const operator = withinBatches(sparseOperator(backend, held), sample.factors, sample.groups);
  const { d, v } = await truncatedSvd(operator, found, job, {
    stage: "Finding components",
    tolerance: TOLERANCE,
  });
  const singularValues = d.slice(0, kept);
  // With few genes or cells, every component may be signal.
  const weights = axisWeights(singularValues, found === kept + SPARE_COMPONENTS ? d[found - 1] : 1e-3 * d[0]);
  const loadings = takeColumns(v, range(kept));
  for (let at = 0; at < loadings.data.length; at++) loadings.data[at] *= weights[at % kept];
  const scores =
    rows === values.rows
      ? await backend.multiplySparse(held, loadings)
      : await projectRows(values, loadings, job);
  return { scores: centerColumns(scores), singularValues, weights };
}
