import { columnMeans, type Matrix } from "#compute/matrix.ts";
import { dot } from "#compute/statistics.ts";

export interface ClusterProfile {
  readonly cells: number;
  /** Mean of each gene. */
  readonly center: Float64Array;
  /** Mean squared distance of the cells from the centre. */
  readonly scatter: number;
}

export function profileOf(values: Matrix): ClusterProfile {
  const { rows, cols, data } = values;
  const center = columnMeans(values);
  let squares = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) squares += (data[at++] - center[col]) ** 2;
  }
  return { cells: rows, center, scatter: squares / Math.max(1, rows - 1) };
}

export function minus(a: Float64Array, b: Float64Array): Float64Array {
  return a.map((value, gene) => value - b[gene]);
}

/** The squared distance between true means: what sampling adds to it is taken off. */
export function squaredGap(a: ClusterProfile, b: ClusterProfile): number {
  const gap = minus(a.center, b.center);
  return dot(gap, gap) - a.scatter / a.cells - b.scatter / b.cells;
}
