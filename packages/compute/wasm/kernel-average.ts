import type { KernelAverage, KernelAverageInput } from "../backend.ts";
import { centerColumns, columnMeans, type Matrix, rowLengths, rowRange } from "../matrix.ts";
import { checkSearch } from "../shapes.ts";
import type { Cpu } from "./cpu.ts";
import { multiplyInto } from "./dense-product.ts";
import { normalizeWeights } from "./kernel-average.gen.ts";

const WEIGHTS_PER_BLOCK = 1 << 21;
const MIN_BLOCK_ROWS = 192;

export function averageByKernel(
  cpu: Cpu,
  {
    queries,
    points,
    values,
    sharpness,
    logWeights,
  }: KernelAverageInput & Record<"queries" | "points" | "values", Matrix>,
): KernelAverage {
  checkSearch(points, queries, 1);
  using scope = cpu.scope();
  const visible = (matrix: Matrix): Matrix => ({ ...matrix, data: scope.input(matrix.data) });

  // Distances come from inner products, which lose the fewest digits about the points' mean.
  const center = columnMeans(points);
  const centeredPoints = visible(centerColumns(points, center));
  const centeredQueries = queries === points ? centeredPoints : visible(centerColumns(queries, center));
  const biases = scope.floats(
    rowLengths(centeredPoints).map((length, p) => (logWeights?.[p] ?? 0) - sharpness * length ** 2),
  );
  const averaged = visible(values);

  const blockRows = Math.min(
    queries.rows,
    Math.max(MIN_BLOCK_ROWS, Math.floor(WEIGHTS_PER_BLOCK / points.rows)),
  );
  const weights = scope.scratch(blockRows * points.rows);
  const averages = scope.scratch(queries.rows * values.cols);
  const logTotals = scope.scratch(queries.rows);
  for (let start = 0; start < queries.rows; start += blockRows) {
    const block = rowRange(centeredQueries, start, Math.min(queries.rows, start + blockRows));
    multiplyInto(cpu, block, centeredPoints, { transposeB: true }, weights);
    cpu.run(
      normalizeWeights,
      block.rows,
      weights,
      points.rows,
      2 * sharpness,
      biases,
      logTotals.subarray(start),
    );
    const blockWeights = { rows: block.rows, cols: points.rows, data: weights };
    multiplyInto(cpu, blockWeights, averaged, {}, averages.subarray(start * values.cols));
  }
  const queryLengths = rowLengths(centeredQueries);
  return {
    averages: { rows: queries.rows, cols: values.cols, data: averages.slice() },
    logTotals: logTotals.map((logTotal, q) => logTotal - sharpness * queryLengths[q] ** 2),
  };
}
