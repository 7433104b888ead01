// The back ends' primitives in plain float64 loops: slow, and easy to believe.
import type { Metric, MultiplyOptions } from "#compute/backend.ts";
import { type Matrix, type Matrix64, zeros64 } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { productShape } from "#compute/shapes.ts";

type AnyMatrix = Matrix | Matrix64;

/** Standard normal values, of which about `density` are kept. */
export function randomMatrix(random: Random, rows: number, cols: number, density = 1): Matrix {
  const data = new Float32Array(rows * cols).map(() => (random.uniform() < density ? random.normal() : 0));
  return { rows, cols, data };
}

export function plainProduct(a: AnyMatrix, b: AnyMatrix, options: MultiplyOptions = {}): Matrix64 {
  const { rows, cols, inner } = productShape(a, b, options);
  const result = zeros64(rows, cols);
  for (let i = 0; i < rows; i++) {
    for (let p = 0; p < inner; p++) {
      const left = a.data[options.transposeA ? p * rows + i : i * inner + p];
      for (let j = 0; j < cols; j++)
        result.data[i * cols + j] += left * b.data[options.transposeB ? j * inner + p : p * cols + j];
    }
  }
  return result;
}

/** From one query to every point. */
function plainDistances(
  points: AnyMatrix,
  queries: AnyMatrix,
  query: number,
  metric: Metric = "euclidean",
): number[] {
  return Array.from({ length: points.rows }, (_, point) => {
    let sum = 0;
    for (let dim = 0; dim < points.cols; dim++) {
      const gap = points.data[point * points.cols + dim] - queries.data[query * points.cols + dim];
      sum += metric === "manhattan" ? Math.abs(gap) : gap * gap;
    }
    return metric === "manhattan" ? sum : Math.sqrt(sum);
  });
}

export function plainNearest(
  points: AnyMatrix,
  queries: AnyMatrix,
  k: number,
  metric?: Metric,
): { indices: number[]; distances: number[] } {
  const found = Array.from({ length: queries.rows }, (_, query) =>
    [...plainDistances(points, queries, query, metric).entries()].sort((a, b) => a[1] - b[1]).slice(0, k),
  ).flat();
  return { indices: found.map(([index]) => index), distances: found.map(([, distance]) => distance) };
}

export function plainKernelAverage(
  queries: Matrix,
  points: Matrix,
  values: Matrix,
  sharpness: number,
  logWeights?: Float32Array,
): { averages: Matrix64; logTotals: number[] } {
  const weights = zeros64(queries.rows, points.rows);
  const logTotals = Array.from({ length: queries.rows }, (_, query) => {
    const exponents = plainDistances(points, queries, query).map(
      (d, p) => (logWeights?.[p] ?? 0) - sharpness * d * d,
    );
    const peak = Math.max(...exponents);
    const logTotal = peak + Math.log(exponents.reduce((sum, exponent) => sum + Math.exp(exponent - peak), 0));
    weights.data.set(
      exponents.map((exponent) => Math.exp(exponent - logTotal)),
      query * points.rows,
    );
    return logTotal;
  });
  return { averages: plainProduct(weights, values), logTotals };
}

/** By coordinate descent, which suits well-conditioned systems only. */
export function plainNnls({ rows: k, data: gram }: Matrix64, targets: AnyMatrix): Matrix64 {
  const result = zeros64(targets.rows, k);
  for (let row = 0; row < targets.rows; row++) {
    const x = result.data.subarray(row * k, (row + 1) * k);
    for (let change = 1; change > 1e-13; ) {
      change = 0;
      for (let v = 0; v < k; v++) {
        if (gram[v * k + v] === 0) continue;
        const slack = x.reduce((rest, value, j) => rest - gram[v * k + j] * value, targets.data[row * k + v]);
        const next = Math.max(0, x[v] + slack / gram[v * k + v]);
        change = Math.max(change, Math.abs(next - x[v]));
        x[v] = next;
      }
    }
  }
  return result;
}

/** For starts from which no cluster empties. */
export function plainKMeans(
  points: Matrix,
  start: Matrix,
  iterations: number,
): { centers: Matrix64; assignments: number[] } {
  let centers: AnyMatrix = start;
  let assignments: number[] = [];
  for (let iteration = 0; iteration < iterations; iteration++) {
    assignments = plainNearest(centers, points, 1).indices;
    const shares = zeros64(start.rows, points.rows);
    for (const [point, center] of assignments.entries()) {
      shares.data[center * points.rows + point] = 1 / assignments.filter((other) => other === center).length;
    }
    centers = plainProduct(shares, points);
  }
  return { centers: { ...centers, data: Float64Array.from(centers.data) }, assignments };
}
