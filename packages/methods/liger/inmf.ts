import { cellsByLevel } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { putRows, zeros } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { sumOf } from "#compute/statistics.ts";
import { multiplySparse } from "#compute/workspace/products.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { solveNonNegative } from "#compute/workspace/updates.ts";
import { holdGroups } from "../common/group-rows.ts";
import { uniformMatrix } from "../nmf/loadings.ts";
import type { ScaledCounts } from "./genes.ts";
import {
  bestOfStarts,
  type Cells,
  emptySums,
  type Factorization,
  HeldModel,
  type Loadings,
  multiplyAddsOfRound,
  type Solver,
} from "./model.ts";

export function randomLoadings(genes: number, k: number, batches: number, random: Random): Loadings {
  const draw = () => uniformMatrix(genes, k, random, 2);
  return { shared: draw(), specific: Array.from({ length: batches }, draw) };
}

/**
 * Step 4: minimises Σ_b ‖X_b − H_b (W + V_b)ᵀ‖² + λ ‖H_b V_bᵀ‖² over non-negative matrices, by solving exactly
 * for H, V and W in turn. Returns the best fit from the given starts.
 */
export async function factorize(
  { matrix, batch, squaredNorm }: ScaledCounts,
  starts: readonly Loadings[],
  { lambda, nIterations }: { lambda: number; nIterations: number },
  job: Job,
): Promise<Factorization> {
  using held = await holdGroups(matrix, batch, job);
  const { parts } = held;
  const k = starts[0].shared.cols;
  const nonZeros = sumOf(parts.map((part) => part.nonZeros));
  const plan = {
    name: "iNMF",
    multiplyAdds: nIterations * multiplyAddsOfRound(starts[0], matrix.rows, nonZeros),
    isSparse: true,
    readBacks: nIterations,
    bytesMoved: Float32Array.BYTES_PER_ELEMENT * matrix.rows * k,
    sparse: parts,
  };

  // H follows from the loadings, so a checkpoint leaves it out.
  const fitFrom = (start: number) =>
    runStage(
      job,
      plan,
      { loadings: starts[start], objective: [] as number[] },
      async (space, from, endIteration) => {
        const model = new HeldModel(space, from.loadings, lambda);
        const usages = parts.map(({ rows }) => space.floats({ rows, cols: k }));
        const sums = parts.map(() => emptySums(space, from.loadings.shared));
        const objective = [...from.objective];

        for (let iteration = objective.length; iteration < nIterations; iteration++) {
          // A random start says nothing about which entries will be positive.
          const isWarm = iteration > 0;
          const solve: Solver = ({ loadings, ...problem }) =>
            solveNonNegative(space, { ...problem, solutions: loadings, isWarm });
          for (const [code, part] of parts.entries()) {
            const done = iteration + code / parts.length;
            await checkpoint(
              job,
              `Factorising ${matrix.cols} genes`,
              (start + done / nIterations) / starts.length,
            );
            const cells: Cells = { multiply: (b, options) => multiplySparse(space, part, b, options) };
            model.solveUsage(code, cells, usages[code], sums[code], isWarm);
            model.updateSpecific(code, sums[code], solve);
          }
          model.updateShared(sums, solve);
          model.updateSystems();
          for (const [code, ofBatch] of sums.entries()) model.measure(code, ofBatch);
          objective.push((await model.readMeasures()).reduce((sum, change) => sum + change, squaredNorm));
          if (objective.length < nIterations)
            await endIteration(async () => ({
              loadings: await model.readLoadings(),
              objective: [...objective],
            }));
        }

        const usage = zeros(matrix.rows, k);
        for (const [code, cells] of cellsByLevel(batch).entries())
          putRows(usage, cells, (await space.read(usages[code]))[0]);
        return { ...(await model.readLoadings()), usage, objective: Float64Array.from(objective) };
      },
    );

  return await bestOfStarts(starts.length, fitFrom);
}
