import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { batchNamed } from "../common/batches.ts";
import { confoundingCautions } from "../common/confounding.ts";
import { checkCategories, covariatesOf } from "../common/covariates.ts";
import { sparseBytes } from "../memory-size.ts";
import { defineMethod, type MethodInput } from "../method.ts";
import { type Codes, type Counts, holdCounts, oneHotCodes } from "./cells.ts";
import { architectureOf, startModel } from "./model.ts";
import { embedCells, normalizedExpression } from "./outputs.ts";
import { scviParameters } from "./parameters.ts";
import { defaultEpochs, LEAST_MINIBATCH, lossCurve, train, trainingCells } from "./training.ts";

const DEFAULT_GENES = scviParameters.parse({}).nGenes;
/** On two cores, for one cell and gene in one epoch. */
const SECONDS_PER_ENTRY = 2.7e-8;

/** The cells that have a count among the modelled genes. The others have no likelihood. */
function usableCells({ rows, cols, totals, areWhole }: Counts, monitor: Monitor): Int32Array {
  const usable = indicesWhere(rows, (cell) => totals[cell] > 0);
  if (usable.length < LEAST_MINIBATCH) {
    throw new InputError({
      code: "too-few-cells",
      message: `scVI needs ${LEAST_MINIBATCH} cells with counts among its ${formatCount(cols)} genes, and there are ${usable.length}.`,
      hint: "Keep more cells, or raise nGenes.",
    });
  }
  if (usable.length < rows) {
    monitor.notice(
      `Cells with no count among the ${formatCount(cols)} modelled genes are left out of training, and all get the same place: ${formatCount(rows - usable.length)} of ${formatCount(rows)}. Filter them out, or raise nGenes.`,
    );
  }
  if (!areWhole) {
    monitor.notice(
      "Some counts are not whole numbers. scVI models raw counts: estimated ones will do, but normalised values will not.",
    );
  }
  return usable;
}

/** The codes with which expression is decoded: the cells' own, or those with each chosen batch in place of theirs. */
function decodingCodes(
  input: MethodInput,
  covariates: MethodInput["covariates"],
  batches?: string | string[],
): Codes[] {
  const { batch, roles, matrix } = input;
  if (batches === undefined) return [oneHotCodes(covariates, matrix.rows)];
  if (!covariates.some(({ name }) => name === roles.batch)) {
    throw new InputError({
      code: "parameter",
      message: `transformBatch is given, but the batch "${roles.batch}" is not among the covariates ${quoteList(covariates.map(({ name }) => name))}.`,
      hint: "Add it to them, or leave transformBatch out.",
    });
  }
  return [batches].flat().map((level) => {
    const codes = new Int32Array(matrix.rows).fill(batchNamed("transformBatch", level, batch));
    const moved = covariates.map((factor) => (factor.name === roles.batch ? { ...factor, codes } : factor));
    return oneHotCodes(moved, matrix.rows);
  });
}

export const scvi = defineMethod({
  id: "scvi",
  title: "scVI",
  summary:
    "Trains a neural network to explain the counts from a few latent dimensions and the batch. It suits large studies and several covariates, and gives denoised expression; it takes minutes, and needs many cells to do well.",
  citation: { text: "Lopez et al. 2018, Nature Methods 15:1053", doi: "10.1038/s41592-018-0229-2" },
  parameters: scviParameters,
  needs: { values: "counts", minBatches: 1 },
  estimateSeconds: ({ cells, genes }) =>
    0.5 + SECONDS_PER_ENTRY * cells * defaultEpochs(cells) * Math.min(genes, DEFAULT_GENES),
  // The counts as they are read, and again in kernel memory.
  estimateBytes: (size, { nGenes }) => 2 * sparseBytes(size, nGenes),
  isSlow: true,
  usesCovariates: true,
  cautions: (input, { covariates }) => confoundingCautions("scVI", input, covariatesOf(input, covariates)),

  async run(input, parameters, job) {
    const { matrix, preprocessor } = input;
    const { batchSize, learningRate, librarySize, maxEpochs = defaultEpochs(matrix.rows) } = parameters;
    const covariates = covariatesOf(input, parameters.covariates);
    for (const covariate of covariates) checkCategories(covariate);
    const codes = oneHotCodes(covariates, matrix.rows);
    const asBatches = decodingCodes(input, covariates, parameters.transformBatch);
    const genes = (await preprocessor.variableGenes(job, { nFeatures: parameters.nGenes })).genes
      .slice()
      .sort();

    using scope = job.backend.cpu.scope();
    const counts = await holdCounts(selectColumns(matrix, genes), scope, job);
    const cells = trainingCells(usableCells(counts, job), batchSize, job.random.fork("split"));
    const start = startModel(
      architectureOf(genes.length, codes.columns, parameters),
      job.random.fork("weights"),
    );
    const schedule = { cells, epochs: maxEpochs, batchSize, learningRate };
    const { model, losses, epochsOnDevice } = await train(start, counts, codes, schedule, job);
    const isCutShort = losses.length < maxEpochs;
    if (isCutShort) job.notice(`Training was stopped early, after ${losses.length} of ${maxEpochs} epochs.`);

    const embedding = await embedCells(model, counts, codes, job);
    const decoding = { genes, embedding, codes: asBatches, librarySize };
    return {
      embedding,
      corrected: normalizedExpression(model, decoding, job.backend.cpu),
      figures: [{ kind: "lines", ...lossCurve(losses) }],
      derived: {
        covariates: covariates.map(({ name }) => name),
        maxEpochs: losses.length,
        nGenes: genes.length,
      },
      outputs: { loss: Float64Array.from(losses), epochsOnDevice },
      stoppedAt: isCutShort ? { maxEpochs: losses.length } : undefined,
    };
  },
});
