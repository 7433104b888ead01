// Symphony's per-cluster mapping metric.

import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { centerColumns, columnMeans, type Matrix, rowOf } from "#compute/matrix.ts";
import { sumOfSquares } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";

const RIDGE = 1e-6;

/**
 * √((u − c)ᵀ S⁻¹ (u − c)), for a group of uncorrected cells with mean c and covariance S, and the reference's cluster
 * mean u that has the largest dot product with c. NaN for fewer cells than twice the dimensions.
 */
export function groupDistance(cpu: Cpu, cells: Matrix, clusterMeans: Matrix): number {
  const { rows, cols: dims } = cells;
  if (rows < 2 * dims) return Number.NaN;
  const center = columnMeans(cells);
  const dot = (values: ArrayLike<number>, other: Float64Array) =>
    other.reduce((sum, value, dim) => sum + value * values[dim], 0);
  const products = Array.from({ length: clusterMeans.rows }, (_, row) =>
    dot(rowOf(clusterMeans, row), center),
  );
  const nearest = rowOf(clusterMeans, products.indexOf(Math.max(...products)));
  const gap = center.map((value, dim) => nearest[dim] - value);

  const deviations = centerColumns(cells, center);
  const scatter = crossProduct64(cpu, deviations);
  const ridge = (RIDGE * sumOfSquares(deviations.data)) / dims;
  for (let at = 0; at < scatter.data.length; at += dims + 1) scatter.data[at] += ridge;
  return Math.sqrt((rows - 1) * dot(solveSymmetric(scatter, { rows: dims, cols: 1, data: gap }).data, gap));
}
