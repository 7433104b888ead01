import type { Matrix } from "#compute/matrix.ts";
import { liger } from "#methods/liger/liger.ts";
import { fitModels } from "#methods/scinsight/ensemble.ts";
import { uniformDraws, withExtraModules } from "#methods/scinsight/model.ts";
import { holdSamples } from "#methods/scinsight/samples.ts";
import { fitStarts } from "#methods/scinsight/search.ts";
import { extendFit } from "#methods/scinsight/sketch.ts";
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

/** Each kind of fit that the search makes: from random starts, of added modules alone, and from a sketch's modules. */
export const scinsightBudget: BudgetCase = {
  stage: "scINSIGHT",
  cells: [120, 240],
  blockValues: 2000,
  // The reference cases allow 0.005 from the same draws.
  tolerance: 1e-3,
  async run(cells, job) {
    const dataset = smallDataset({ cells, genes: 100, batches: 3, conditions: 2 });
    const input = methodInput(dataset);
    using data = await holdSamples(
      { matrix: dataset.matrix, sample: input.batch, condition: input.factor("condition") },
      job,
    );
    const size = { cells, genes: data.genes, conditions: 2, kCondition: 2 };
    const draws = [0, 1].map((start) => uniformDraws(size, job.random.fork(start)));
    const rule = { maxIterations: 3, tolerance: 0 };
    const fits = await fitStarts(data, draws, undefined, { ...rule, k: 3, lambda: 0.5 }, job);
    const grown = await fitModels(
      data,
      fits.map((fit, start) => ({ model: withExtraModules(fit, draws[start].extra(3, 5)), lambda: 0.5 })),
      { ...rule, onlyFrom: 3 },
      job,
    );
    const extended = await extendFit(data, grown[1], { ...rule, lambda: 2 }, job);
    return [...fits, ...grown, extended].flatMap(
      ({ losses, common, commonUsage, specific, specificUsage }) => [
        losses,
        ...[common, commonUsage, ...specific, specificUsage].map(({ data }) => data),
      ],
    );
  },
};
