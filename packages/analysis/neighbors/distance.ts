import type { Metric } from "#compute/backend.ts";
import type { Matrix } from "#compute/matrix.ts";

/** The square of the distance between two rows, under either metric. */
export function squaredDistance(a: Matrix, rowA: number, b: Matrix, rowB: number, metric: Metric): number {
  let sum = 0;
  for (let col = 0; col < a.cols; col++) {
    const gap = a.data[rowA * a.cols + col] - b.data[rowB * a.cols + col];
    sum += metric === "manhattan" ? Math.abs(gap) : gap * gap;
  }
  return metric === "manhattan" ? sum * sum : sum;
}
