import { z } from "zod";
import { screeFigure } from "../common/scree.ts";
import { defineMethod } from "../method.ts";

export const uncorrected = defineMethod({
  id: "uncorrected",
  title: "Uncorrected",
  summary:
    "Principal components of the variable genes, with no correction. It is the baseline that every method must beat, and the right choice when batches differ in biology alone.",
  citation: { text: "Stuart et al. 2019, Cell 177:1888", doi: "10.1016/j.cell.2019.05.031" },
  parameters: z.strictObject({}),
  needs: { values: "any", minBatches: 1 },
  estimateSeconds: ({ cells }) => 0.2 + cells * 4e-5,

  async run({ preprocessor }, _parameters, job) {
    const { scores, loadings, genes, standardDeviations, totalVariance } = await preprocessor.pca(job);
    const varianceExplained = standardDeviations.map((sd) => sd ** 2 / totalVariance);
    return {
      embedding: scores,
      factors: { genes, loadings },
      figures: [screeFigure(varianceExplained, "variance")],
      outputs: { standardDeviations, varianceExplained },
    };
  },
});
