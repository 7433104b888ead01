import { componentsThatFit } from "#analysis/preprocess/pca.ts";
import { cellsByLevel } from "#compute/factor.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { fromRows } from "#compute/matrix.ts";
import { correctBatches } from "../anchors/correct.ts";
import { CorrectedValues } from "../anchors/corrected-values.ts";
import { correctionBytes, embed, valuesToCorrect } from "../anchors/embed.ts";
import { withHeldBatches } from "../anchors/held-batches.ts";
import { reciprocalAnchors } from "../anchors/reciprocal-pca.ts";
import { standardize } from "../anchors/scaled-pca.ts";
import { takeScored } from "../anchors/table.ts";
import { denseExpression } from "../common/corrected.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import { describeMerge } from "../matching/groups.ts";
import { takeLinks } from "../matching/pairs.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { chooseBatches } from "./batches.ts";
import { distanceFigures } from "./figures.ts";
import { chooseGenes } from "./genes.ts";
import { type StacasParameters, stacasParameters } from "./parameters.ts";
import { retainByLabels, scoreAnchors } from "./scores.ts";
import { sampleTree } from "./tree.ts";

async function run(input: MethodInput, parameters: StacasParameters, job: Job): Promise<MethodResult> {
  const { batch } = input;
  const names = batch.levels;
  const labels = parameters.cellLabels === undefined ? undefined : input.factor(parameters.cellLabels);
  const roles = chooseBatches(batch, parameters, job);
  const { genes, blocked } = await chooseGenes(input, roles.included, parameters, job);
  const dims = componentsThatFit(parameters.dims, input.matrix.rows, genes.length, job);
  const options = { ...parameters, dims, forMoreAnchors: "Lower labelConfidence or raise kAnchor" };
  const logValues = await valuesToCorrect("STACAS", input, genes, job, parameters.normalize);

  const included = cellsByLevel(batch).filter((_, code) => roles.included.includes(code));
  const { table, singularValues } = await withHeldBatches(
    logValues,
    included,
    parameters.scaleData,
    job,
    (held) => reciprocalAnchors(held, roles, options, "own", job),
  );
  const scores = scoreAnchors(table, parameters);
  const { score } = scores;
  const retained = labels
    ? retainByLabels(table, score, labels, parameters.labelConfidence, job.random.fork("labels"))
    : table.from.map(() => 1);
  const anchors = takeScored(
    { ...table, score },
    indicesWhere(retained.length, (row) => retained[row] === 1),
  );

  const tree = sampleTree(anchors, batch, roles.references, parameters.hclustMethod);
  using values = new CorrectedValues(logValues, cellsByLevel(batch), job.backend);
  const merges = await correctBatches(values, batch, anchors, { ...roles, tree }, options, job);
  const { embedding, scaling, integrated } = await embed(values, roles.references, merges, dims, job);

  const half = retained.length / 2;
  const links = takeLinks(
    table,
    indicesWhere(half, (row) => retained[row] + retained[half + row] > 0),
  );
  return {
    embedding,
    corrected: denseExpression(
      genes,
      parameters.returnScaled ? standardize(values.dense, range(embedding.rows), scaling) : values.dense,
    ),
    links,
    figures: [
      matchesFigure(links, batch, "Anchors"),
      mergeTreeFigure(merges, names),
      ...distanceFigures(table, scores, batch, roles.references),
    ],
    derived: {
      reference: roles.references.map((code) => names[code]),
      ...(dims !== parameters.dims && { dims }),
      ...(roles.minSampleSize !== parameters.minSampleSize && { minSampleSize: roles.minSampleSize }),
    },
    outputs: {
      genes,
      blockedGeneCount: blocked,
      batchSingularValues: fromRows(singularValues),
      anchorFrom: table.from,
      anchorTo: table.to,
      anchorDistances: table.distances,
      knnScore: table.knnScore,
      score,
      retained,
      merges: merges.map((merge) => describeMerge(merge, names)),
      integrated,
    },
    supervised: labels !== undefined,
  };
}

export const stacas = defineMethod({
  id: "stacas",
  title: "STACAS",
  summary:
    "Corrects along anchors between batches, trusting distant anchors less and rejecting those that your labels contradict. Suits batches of unlike composition, above all when some cells are labelled.",
  citation: {
    text: "Andreatta et al. 2024, Nature Communications 15:872",
    doi: "10.1038/s41467-024-45240-z",
  },
  parameters: stacasParameters,
  needs: { values: "non-negative", minBatches: 2 },
  estimateSeconds: ({ cells, batches }) => 0.3 + cells * (1.6e-4 + 5e-5 * batches),
  estimateBytes: correctionBytes,
  run,
});
