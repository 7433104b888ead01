// On WebGPU, a single call of a primitive is a stage of its own, on the kernels that loops use.
import type { Backend, KernelAverage, KernelAverageInput, Metric, Neighbors, Operand } from "../backend.ts";
import type { Matrix } from "../matrix.ts";
import { sumOf } from "../statistics.ts";
import { matrixOf } from "../wasm/wasm-backend.ts";
import { averageHeld } from "../workspace/kernel-average.ts";
import { findNearest, holdNeighbors } from "../workspace/nearest.ts";
import type { StagePlan } from "../workspace/plan.ts";
import { runStage } from "../workspace/stage.ts";
import { VALUE_BYTES } from "./gpu-arrays.ts";

/** One call of a primitive. */
export interface Call {
  readonly name: string;
  readonly operands: readonly Operand[];
  readonly multiplyAdds: number;
  readonly resultValues: number;
}

function planOf({ name, operands, multiplyAdds, resultValues }: Call): StagePlan {
  const values = resultValues + sumOf(operands.map(({ rows, cols }) => rows * cols));
  return { name, multiplyAdds, readBacks: 1, bytesMoved: VALUE_BYTES * values };
}

export function searchInStage(
  backend: Backend,
  call: Call,
  points: Matrix,
  queries: Matrix,
  k: number,
  metric: Metric,
): Promise<Neighbors> {
  return runStage({ backend }, planOf(call), undefined, async (space) => {
    const found = holdNeighbors(space, queries.rows, k);
    findNearest(space, space.input(points), space.input(queries), found, metric);
    const [indices, distances] = await space.read(found.indices, found.distances);
    return { rows: queries.rows, k, indices: indices.data, distances: distances.data };
  });
}

export function averageInStage(
  backend: Backend,
  call: Call,
  input: KernelAverageInput,
): Promise<KernelAverage> {
  return runStage({ backend }, planOf(call), undefined, async (space) => {
    const [queries, points, values] = [input.queries, input.points, input.values].map((operand) =>
      space.input(matrixOf(operand)),
    );
    const results = {
      averages: space.floats({ rows: queries.rows, cols: values.cols }),
      logTotals: space.floats({ rows: queries.rows, cols: 1 }),
    };
    const logWeights = space.floats(input.logWeights ?? { rows: points.rows, cols: 1 });
    averageHeld(space, { queries, points, values, sharpness: input.sharpness, logWeights, ...results });
    const [averages, logTotals] = await space.read(results.averages, results.logTotals);
    return { averages, logTotals: logTotals.data };
  });
}
