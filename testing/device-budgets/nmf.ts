import type { Matrix } from "#compute/matrix.ts";
import { liger } from "#methods/liger/liger.ts";
import { methodInput, smallDataset } from "../method-input.ts";
import type { BudgetCase } from "./harness.ts";

function ligerCase(stage: string, given: object): BudgetCase {
  const parameters = liger.parameters.parse({ k: 5, nGenes: 40, refineKnn: false, ...given });
  return {
    stage,
    cells: [60, 120],
    blockValues: 500,
    // The reference cases allow 0.005 from the same start, and 0.04 in the objective from another.
    tolerance: 1e-3,
    async run(cells, job) {
      const input = methodInput(smallDataset({ cells, genes: 80, batches: 2 }));
      const { outputs, factors } = await liger.run(input, parameters, job);
      const tables = [
        outputs?.H as Matrix,
        factors?.loadings,
        ...(factors?.specific ?? []).map(({ loadings }) => loadings),
      ];
      return [outputs?.objective as Float64Array, ...tables.map((table) => table?.data ?? [Number.NaN])];
    },
  };
}

export const inmfBudget = ligerCase("iNMF", { nIterations: 4 });

export const onlineInmfBudget = ligerCase("Online iNMF", {
  method: "onlineINMF",
  minibatchSize: 30,
  maxEpochs: 2,
});
