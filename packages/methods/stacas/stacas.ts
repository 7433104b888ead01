import { cellLengths, noticeEmptyCells } from "#analysis/preprocess/cell-lengths.ts";
import { componentsThatFit } from "#analysis/preprocess/pca.ts";
import { InputError } from "#compute/errors.ts";
import { cellsByLevel } from "#compute/factor.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { fromRows, type Matrix, putRows, zeros } from "#compute/matrix.ts";
import { materialize, type SparseMatrix, toDense } from "#compute/sparse.ts";
import { denseExpression } from "../common/corrected.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import { describeMerge } from "../matching/groups.ts";
import { takeLinks } from "../matching/pairs.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { findAnchors } from "./anchors.ts";
import { chooseBatches } from "./batches.ts";
import { correctBatches, takeScored } from "./correct.ts";
import { distanceFigures } from "./figures.ts";
import { chooseGenes } from "./genes.ts";
import { type StacasParameters, stacasParameters } from "./parameters.ts";
import { standardize, standardizedPca } from "./scaled-pca.ts";
import { retainByLabels, scoreAnchors } from "./scores.ts";
import { sampleTree } from "./tree.ts";

/** The corrected values are dense, and a PCA needs two more copies of them. */
const MAX_VALUES = 4e8;
const EMBEDDING_TOLERANCE = 1e-4;

async function logValuesOf(
  input: MethodInput,
  genes: Int32Array,
  normalize: boolean,
  job: Job,
): Promise<SparseMatrix> {
  const { matrix, preprocessor } = input;
  if (matrix.rows * genes.length > MAX_VALUES) {
    throw new InputError({
      code: "too-large",
      message: `STACAS cannot hold ${matrix.rows} cells × ${genes.length} corrected genes.`,
      hint: `Lower anchorFeatures to ${Math.floor(MAX_VALUES / matrix.rows)}, use fewer cells, or choose fastMNN or Harmony.`,
    });
  }
  return materialize(await preprocessor.logValues(job, genes, { normalize }));
}

/** Step 11. Cells that were not integrated have no say in the components, and are projected onto them. */
async function embed(values: Matrix, integrated: Int32Array, dims: number, job: Job) {
  const [members, others] = [1, 0].map((flag) =>
    indicesWhere(values.rows, (cell) => integrated[cell] === flag),
  );
  const { scaling, loadings, scores } = await standardizedPca(
    values,
    members,
    { dims, tolerance: EMBEDDING_TOLERANCE },
    job,
  );
  const embedding = zeros(values.rows, dims);
  putRows(embedding, members, scores);
  if (others.length > 0) {
    putRows(embedding, others, await job.backend.multiply(standardize(values, others, scaling), loadings));
  }
  return { embedding, scaling };
}

async function run(input: MethodInput, parameters: StacasParameters, job: Job): Promise<MethodResult> {
  const { batch } = input;
  const names = batch.levels;
  const labels = parameters.cellLabels === undefined ? undefined : input.factor(parameters.cellLabels);
  const roles = chooseBatches(batch, parameters, job);
  const { genes, blocked } = await chooseGenes(input, roles.included, parameters, job);
  const dims = componentsThatFit(parameters.dims, input.matrix.rows, genes.length, job);
  const options = { ...parameters, dims };
  const logValues = await logValuesOf(input, genes, parameters.normalize, job);
  noticeEmptyCells(await cellLengths(logValues, job), batch, job);

  const { table, singularValues } = await findAnchors(logValues, cellsByLevel(batch), roles, options, job);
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
  const values = toDense(logValues);
  const merges = await correctBatches(values, batch, anchors, { ...roles, tree }, options, job);
  const joined = new Set([...roles.references, ...merges.flatMap(({ right }) => right)]);
  const integrated = batch.codes.map((code) => Number(joined.has(code)));
  const { embedding, scaling } = await embed(values, integrated, dims, job);

  const half = retained.length / 2;
  const links = takeLinks(
    table,
    indicesWhere(half, (row) => retained[row] + retained[half + row] > 0),
  );
  return {
    embedding,
    corrected: denseExpression(
      genes,
      parameters.returnScaled ? standardize(values, range(values.rows), scaling) : values,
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
  // Four dense float32 copies of the genes that it uses.
  estimateBytes: ({ cells, genes }, { anchorFeatures: used }) =>
    4 * 4 * cells * Math.min(genes, Array.isArray(used) ? used.length : used),
  run,
});
