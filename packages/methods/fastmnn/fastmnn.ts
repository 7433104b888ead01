import { measuredCells, noticeEmptyCells, unitScales } from "#analysis/preprocess/cell-lengths.ts";
import { componentsThatFit } from "#analysis/preprocess/pca.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { byName, type Factor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { toDense } from "#compute/sparse.ts";
import { scaleSparse, selectColumns } from "#compute/sparse-views.ts";
import { factoredExpression, MAX_DENSE_VALUES } from "../common/corrected.ts";
import { resolveGenes, resolveRestriction } from "../common/selection.ts";
import { matchesFigure, mergeTreeFigure } from "../matching/figures.ts";
import { describeMerge } from "../matching/groups.ts";
import { checkMergeOrder, treeOfMerges } from "../matching/merge-order.ts";
import { joinLinks } from "../matching/pairs.ts";
import { sparseBytes } from "../memory-size.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { lostVarianceFigure, mergesFigure } from "./figures.ts";
import { type FastMerge, mergeEmbedding } from "./merge.ts";
import { log2Values, sizeFactorsAcrossBatches } from "./normalize.ts";
import { type FastmnnParameters, fastmnnParameters } from "./parameters.ts";
import { batchWeights, weightedPca } from "./weighted-pca.ts";

const WORRYING_LOSS = 0.1;

function givenSizeFactors(input: MethodInput, column: string): Float64Array {
  const factors = input.numbers(column);
  const cell = factors.findIndex((factor) => !(factor > 0 && Number.isFinite(factor)));
  if (cell < 0) return factors;
  throw new InputError({
    code: "size-factors",
    message: `"${column}" is ${factors[cell]} for cell ${cell + 1}, in batch "${input.batch.levels[input.batch.codes[cell]]}".`,
    hint: "Size factors must be positive. Remove that cell, or leave sizeFactors out.",
  });
}

/** Stages A and B. */
export async function findComponents(
  input: MethodInput,
  batch: Factor,
  parameters: FastmnnParameters,
  job: Job,
) {
  const { matrix, valueKind, preprocessor } = input;
  const weights = batchWeights(parameters.weights, batch);
  const chosen = parameters.genes && resolveGenes("genes", parameters.genes, input, job);
  const d = componentsThatFit(parameters.d, matrix.rows, chosen?.length ?? matrix.cols, job);

  const totals = await preprocessor.cellTotals(job);
  const factors = parameters.sizeFactors ? givenSizeFactors(input, parameters.sizeFactors) : totals;
  const normalization =
    parameters.normalize && valueKind === "counts"
      ? await sizeFactorsAcrossBatches(matrix, batch, { factors, minMean: parameters.minMean }, job)
      : undefined;
  const logValuesOf = (genes?: Int32Array) => {
    const values = genes ? selectColumns(matrix, genes) : matrix;
    return normalization ? log2Values(values, normalization.sizeFactors) : values;
  };

  const { cells, lengths } = measuredCells(logValuesOf(chosen), parameters.cosNorm);
  const pca = await weightedPca(cells, batch, { weights, d }, job);
  noticeEmptyCells(lengths, batch, job);
  if (!(chosen && parameters.correctAll))
    return { ...pca, normalization, genes: chosen ?? range(matrix.cols) };
  const rowScale = parameters.cosNorm ? unitScales(lengths) : undefined;
  const extended = await pca.extendTo(scaleSparse(logValuesOf(), { rowScale }));
  return { ...pca, ...extended, normalization, genes: range(matrix.cols) };
}

async function embeddingOf({ matrix, preprocessor }: MethodInput, job: Job) {
  if (matrix.cols > 1000 && matrix.rows * matrix.cols > MAX_DENSE_VALUES) {
    throw new InputError({
      code: "not-an-embedding",
      message: `reduced is set, but the matrix has ${matrix.cols} columns, too many for an embedding.`,
      hint: "Leave reduced out, so that fastMNN finds its own components.",
    });
  }
  // Summing refuses values that are not finite.
  await preprocessor.sums(job);
  return toDense(matrix);
}

function noticeLostVariance(merges: readonly FastMerge[], names: readonly string[], job: Job): void {
  const worrying = names.filter((_, code) =>
    merges.some(({ lostVar }) => (lostVar[code] ?? 0) > WORRYING_LOSS),
  );
  if (worrying.length === 0) return;
  job.notice(
    `A merge removed over ${100 * WORRYING_LOSS}% of the variance within ${quoteList(worrying)}, which may include biology. If the batches differ little, or share no cell type, raise minBatchSkip or do not integrate.`,
  );
}

async function run(input: MethodInput, parameters: FastmnnParameters, job: Job): Promise<MethodResult> {
  const batch = byName(input.batch);
  const names = batch.levels;
  checkMergeOrder(parameters, names);
  const restrict = resolveRestriction(parameters.restrict, input);
  const pca = parameters.reduced ? undefined : await findComponents(input, batch, parameters, job);
  const scores = pca?.scores ?? (await embeddingOf(input, job));
  const { corrected, merges } = await mergeEmbedding(scores, batch, { ...parameters, restrict }, job);
  noticeLostVariance(merges, names, job);

  const links = joinLinks(merges.map(({ pairs }) => pairs));
  const outputs = {
    batches: [...names],
    merges: merges.map((merge) => {
      const { batchSize, skipped, lostVar } = merge;
      return { ...describeMerge(merge, names), batchSize, skipped, lostVar };
    }),
  };
  const result = {
    embedding: corrected,
    links,
    figures: [
      matchesFigure(links, batch, "Pairs"),
      mergeTreeFigure(merges, names),
      lostVarianceFigure(merges, names),
      mergesFigure(merges, names),
    ],
    derived: { mergeOrder: treeOfMerges(merges, names) },
    outputs,
  };
  if (!pca) return result;

  const { genes, rotation, centers, varExplained, varTotal, normalization } = pca;
  const lowered = normalization && normalization.minMean !== parameters.minMean;
  return {
    ...result,
    corrected: factoredExpression(genes, { scores: corrected, loadings: rotation }, job.backend),
    factors: { genes, loadings: rotation },
    derived: {
      ...result.derived,
      ...(rotation.cols !== parameters.d && { d: rotation.cols }),
      ...(lowered && { minMean: normalization.minMean }),
    },
    outputs: {
      ...outputs,
      centers,
      varExplained,
      varTotal,
      ...(normalization && { sizeFactors: normalization.sizeFactors }),
    },
  };
}

export const fastmnn = defineMethod({
  id: "fastmnn",
  title: "fastMNN",
  summary:
    "Pairs cells that are each other's nearest neighbours across batches, in a shared PCA, and closes the gaps between them. A quick, general choice that reports how much variance each merge removed.",
  citation: {
    text: "Haghverdi et al. 2018, Nature Biotechnology 36:421, as reworked in batchelor",
    doi: "10.1038/nbt.4091",
  },
  parameters: fastmnnParameters,
  needs: { values: "any", minBatches: 2 },
  variants: [{ d: 30 }, { k: 10 }],
  estimateSeconds: ({ cells, genes }) => 0.3 + cells * (4e-5 + 2e-8 * genes),
  // The PCA holds every gene, at 6 bytes a value.
  estimateBytes: (size, { genes }) => 0.75 * sparseBytes(size, genes?.length ?? size.genes),
  run,
});
