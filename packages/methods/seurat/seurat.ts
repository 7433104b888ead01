import { componentsThatFit } from "#analysis/preprocess/pca.ts";
import { cellsByLevel, crossTabulate, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { correctBatches } from "../anchors/correct.ts";
import { CorrectedValues } from "../anchors/corrected-values.ts";
import { correctionBytes, embed, valuesToCorrect } from "../anchors/embed.ts";
import { type HeldBatch, withHeldBatches } from "../anchors/held-batches.ts";
import { reciprocalAnchors } from "../anchors/reciprocal-pca.ts";
import { type AnchorBatches, anchorTable } from "../anchors/table.ts";
import { denseExpression } from "../common/corrected.ts";
import { resolveGenes } from "../common/selection.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import { describeMerge } from "../matching/groups.ts";
import { takeLinks } from "../matching/pairs.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { chooseBatches, noticeLoweredWeights, sampleTree } from "./batches.ts";
import { canonicalAnchors } from "./cca.ts";
import { type SeuratParameters, seuratParameters } from "./parameters.ts";

/** The anchor table, and for each two batches how many anchors the filter dropped. */
async function findAnchors(
  batches: readonly HeldBatch[],
  names: readonly string[],
  roles: AnchorBatches,
  parameters: SeuratParameters,
  job: Job,
) {
  const dropped = names.map(() => names.map(() => 0));
  if (parameters.reduction === "rpca")
    return { ...(await reciprocalAnchors(batches, roles, parameters, "other", job)), dropped };
  const between = async (i: number, j: number, job: Job) => {
    const { found, ...kept } = await canonicalAnchors(
      batches[i],
      batches[j],
      [names[i], names[j]],
      parameters,
      job,
    );
    dropped[i][j] = found - kept.from.length;
    return kept;
  };
  return { table: await anchorTable(roles, between, job), dropped };
}

async function run(input: MethodInput, parameters: SeuratParameters, job: Job): Promise<MethodResult> {
  const { batch } = input;
  const { anchorFeatures, kWeight } = parameters;
  const names = batch.levels;
  const roles = chooseBatches(batch, parameters, job);
  const genes = Array.isArray(anchorFeatures)
    ? resolveGenes("anchorFeatures", anchorFeatures, input, job)
    : (await input.preprocessor.variableGenes(job, { nFeatures: anchorFeatures })).genes;
  const dims = componentsThatFit(parameters.dims, input.matrix.rows, genes.length, job);
  const options = { ...parameters, dims };
  const logValues = await valuesToCorrect("Seurat", input, genes, job);

  const { table, dropped } = await withHeldBatches(logValues, cellsByLevel(batch), true, job, (held) =>
    findAnchors(held, names, roles, options, job),
  );
  const anchors = { from: table.from, to: table.to, score: table.knnScore };
  const tree = sampleTree(anchors, batch, roles.references);
  using values = new CorrectedValues(logValues, cellsByLevel(batch), job.backend);
  const merges = await correctBatches(values, batch, anchors, { ...roles, tree }, options, job);
  noticeLoweredWeights(merges, names, kWeight, job);
  const { embedding, integrated } = await embed(values, roles.references, merges, dims, job);

  const links = takeLinks(anchors, range(anchors.from.length / 2));
  const pairs = crossTabulate(takeFactor(batch, links.from), takeFactor(batch, links.to)).flatMap((line, i) =>
    line
      .map((kept, j) => ({ batches: [names[i], names[j]], found: kept + dropped[i][j], kept }))
      .filter(({ found }) => found > 0),
  );
  return {
    embedding,
    corrected: denseExpression(genes, values.dense),
    links,
    figures: [matchesFigure(links, batch, "Anchors"), mergeTreeFigure(merges, names)],
    derived: dims === parameters.dims ? {} : { dims },
    outputs: {
      genes,
      anchorFrom: anchors.from,
      anchorTo: anchors.to,
      score: anchors.score,
      pairs,
      merges: merges.map((merge) => ({ ...describeMerge(merge, names), k: merge.k })),
      integrated,
    },
  };
}

export const seurat = defineMethod({
  id: "seurat",
  title: "Seurat",
  summary:
    "Corrects along anchors found by canonical correlation (CCA) or reciprocal PCA. CCA merges firmly and suits batches of the same cell types; choose rpca when their types differ.",
  citation: { text: "Stuart et al. 2019, Cell 177:1888", doi: "10.1016/j.cell.2019.05.031" },
  parameters: seuratParameters,
  needs: { values: "non-negative", minBatches: 2 },
  trialIfLarge: {
    parameters: { reduction: "rpca" },
    reason: "The time for CCA grows with the square of the number of cells.",
  },
  estimateSeconds: ({ cells, batches }) => 0.3 + cells * (3e-4 + 1e-4 * batches) + 4e-9 * cells ** 2,
  estimateBytes: correctionBytes,
  run,
});
