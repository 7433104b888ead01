import { confoundingCautions } from "../common/confounding.ts";
import { covariatesOf } from "../common/covariates.ts";
import { defineMethod } from "../method.ts";
import { designOf } from "./design.ts";
import { mixingFigure, objectiveFigure } from "./figures.ts";
import { harmonize } from "./harmonize.ts";
import { harmonyParameters } from "./parameters.ts";
import { settingsOf } from "./settings.ts";

const UNMIXED = 0.1;

export const harmony = defineMethod({
  id: "harmony",
  title: "Harmony",
  summary:
    "Moves cells in PCA space until soft clusters hold all batches alike. It is fast, removes several columns at once and suits batches that share most cell types; it does not correct genes.",
  citation: { text: "Korsunsky et al. 2019, Nature Methods 16:1289", doi: "10.1038/s41592-019-0619-0" },
  parameters: harmonyParameters,
  needs: { values: "any", minBatches: 2 },
  estimateSeconds: ({ cells }) => 0.3 + cells * 6e-5,
  // Two float32 tables of cells × clusters.
  estimateBytes: ({ cells }, { nClusters = 100 }) => 2 * 4 * cells * nClusters,

  usesCovariates: true,

  variants: [{ nPcs: 30 }, { theta: 1 }, { theta: 4 }],

  cautions: (input, { covariates }) => confoundingCautions("Harmony", input, covariatesOf(input, covariates)),

  async run(input, parameters, job) {
    const covariates = covariatesOf(input, parameters.covariates);
    const names = covariates.map(({ name }) => name);
    const design = designOf(covariates);
    const settings = settingsOf(parameters, design);

    const { nPcs, normalize } = parameters;
    const scaleMin = -input.preprocessor.parameters.scaleMax;
    const { scores } = await input.preprocessor.pca(job, { nPcs, normalize, scaleMin, recenter: true });
    const result = await harmonize(scores, design, settings, job);
    const { corrected, tally, ...outputs } = result;
    if (settings.earlyStop && !result.converged) {
      job.notice(
        `Harmony was still improving after its last round (maxIter is ${settings.maxIter}). The result is usable; more rounds may mix the batches a little further.`,
      );
    }
    if (result.converged && tally.mixing() < UNMIXED) {
      job.notice(
        "Harmony stopped with the batches still in separate clusters, so it has corrected little. If they share cell types, raise theta or try another method.",
      );
    }
    return {
      embedding: corrected,
      figures: [objectiveFigure(result), mixingFigure(result, design, covariates)],
      derived: { covariates: names, nPcs: scores.cols, nClusters: settings.nClusters },
      outputs,
    };
  },
});
