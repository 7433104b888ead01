import { cellsByLevel } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, putRows, zeros } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { holdGroups } from "../common/group-rows.ts";
import { uniformMatrix } from "../nmf/loadings.ts";
import type { ScaledCounts } from "./genes.ts";
import {
  bestOfStarts,
  type Factorization,
  type Loadings,
  objectiveChange,
  plusScaled,
  residualProducts,
  solveUsage,
  type UsageSums,
  usageSystem,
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
  const { backend } = job;
  const { cpu } = backend;
  using held = await holdGroups(matrix, batch, job);

  async function fitFrom(start: Loadings, startIndex: number): Promise<Factorization> {
    let { shared } = start;
    const specific = [...start.specific];
    let systems = specific.map((part) => usageSystem(cpu, shared, part, lambda));
    const solved: (UsageSums & { usage: Matrix })[] = [];
    const objective = new Float64Array(nIterations);

    for (let iteration = 0; iteration < nIterations; iteration++) {
      // A random start says nothing about which entries will be positive.
      const guess = (previous: Matrix) => (iteration > 0 ? previous : undefined);
      for (const [code, cells] of held.parts.entries()) {
        const done = iteration + code / held.parts.length;
        await checkpoint(
          job,
          `Factorising ${matrix.cols} genes`,
          (startIndex + done / nIterations) / starts.length,
        );
        solved[code] = await solveUsage(backend, cells, systems[code], solved[code]?.usage);
        const { gram } = solved[code];
        const targets = residualProducts(cpu, [{ ...solved[code], loadings: shared }]);
        specific[code] = await backend.nnls(plusScaled(gram, gram, lambda), targets, guess(specific[code]));
      }
      const gram = solved.map((sums) => sums.gram).reduce((sum, part) => plusScaled(sum, part));
      const terms = solved.map((sums, code) => ({ ...sums, loadings: specific[code] }));
      shared = await backend.nnls(gram, residualProducts(cpu, terms), guess(shared));
      systems = specific.map((part) => usageSystem(cpu, shared, part, lambda));
      objective[iteration] = solved.reduce(
        (sum, sums, code) => sum + objectiveChange(systems[code], sums),
        squaredNorm,
      );
    }

    const usage = zeros(matrix.rows, shared.cols);
    for (const [code, cells] of cellsByLevel(batch).entries()) putRows(usage, cells, solved[code].usage);
    return { shared, specific, usage, objective };
  }

  return await bestOfStarts(starts.length, (start) => fitFrom(starts[start], start));
}
