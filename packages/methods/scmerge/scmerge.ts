import { componentsThatFit, operatorPca } from "#analysis/preprocess/pca.ts";
import { plusLowRank } from "#compute/algebra/operator.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { crossTabulate, factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job, Monitor } from "#compute/job.ts";
import { centerColumns, type Matrix, takeRows } from "#compute/matrix.ts";
import { factoredExpression } from "../common/corrected.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { bestTrial, tryFactorCounts } from "./choice.ts";
import { listedControls, stableGenes } from "./controls.ts";
import { designOf } from "./design.ts";
import { type Expression, readExpression } from "./expression.ts";
import { choiceFigure, factorsFigure, graphFigure, replicateFigure } from "./figures.ts";
import { type HeldCells, holdCells } from "./held-cells.ts";
import { replicateOutputs } from "./outputs.ts";
import { type ScmergeParameters, scmergeParameters } from "./parameters.ts";
import { findReplicates, nodesOfCells } from "./replicates.ts";
import { type Correction, correctionOf, findUnwantedFactors } from "./ruv.ts";

const EMBEDDING_TOLERANCE = 1e-4;

function checkVariation({ sd }: Expression): void {
  if (sd.some((value) => value > 0)) return;
  throw new InputError({
    code: "no-controls",
    message: "No gene varies within a batch, so there are no control genes and nothing to learn from.",
    hint: "Check that the right matrix and batch column were chosen.",
  });
}

/** @param table - The number of cells of each set in each batch. */
function noticeUnlinkedBatches(
  table: readonly number[][],
  batches: readonly string[],
  monitor: Monitor,
): void {
  const spanning = table.filter((counts) => counts.filter((count) => count > 0).length > 1);
  const alone = batches.filter((_, code) => !spanning.some((counts) => counts[code] > 0));
  if (alone.length === 0) return;
  monitor.notice(
    spanning.length === 0
      ? "No replicate set spans two batches, so the differences between batches were never seen and may remain."
      : `No replicate set joins ${quoteList(alone)} to another batch, so that difference was never seen and may remain.`,
  );
}

/** The distinct values of ruvK, each lowered to the number of factors that were found. */
function countsThatFit(
  wanted: readonly number[],
  found: number,
  caps: { svdK: number; controls: number },
  monitor: Monitor,
): number[] {
  const most = Math.max(...wanted);
  if (most > found) {
    let reason = "the replicates differ in no more directions";
    if (found === caps.controls) reason = "there are no more control genes";
    if (found === caps.svdK) reason = "svdK caps it";
    monitor.notice(`ruvK is lowered from ${most} to ${found}: ${reason}.`);
  }
  return [...new Set(wanted.map((count) => Math.min(count, found)))];
}

/** Principal components of the corrected values, fitted on the held cells. */
export async function embed(
  held: HeldCells,
  { scores, loadings }: Correction,
  nPcs: number,
  job: Job,
): Promise<Matrix> {
  const { backend } = job;
  const count = componentsThatFit(nPcs, held.values.rows, held.values.cols, job);
  using heldScores = backend.hold(takeRows(scores, held.cells));
  using heldLoadings = backend.hold(loadings);
  const corrected = plusLowRank(backend, held.values, heldScores, heldLoadings);
  const pca = await operatorPca(corrected, count, job, { tolerance: EMBEDDING_TOLERANCE });
  if (held.cells.length === scores.rows) return pca.scores;
  const all = { ...held.values, rows: scores.rows, multiply: held.multiplyAll };
  return centerColumns(await plusLowRank(backend, all, scores, heldLoadings).multiply(pca.loadings));
}

async function run(input: MethodInput, parameters: ScmergeParameters, job: Job): Promise<MethodResult> {
  const { levels: batches } = input.batch;
  const { svdK, kmeansK } = parameters;
  const design = designOf(input, parameters, job);
  const expression = await readExpression(input, parameters, job);
  checkVariation(expression);
  const listed =
    parameters.controls === "auto" ? undefined : listedControls(parameters.controls, input, expression, job);

  const replicates = await findReplicates(input, expression, design, parameters, job);
  const { sets, clusters, graph } = replicates;
  const table = crossTabulate(factorOfCodes(sets), expression.batch);
  noticeUnlinkedBatches(table, batches, job);
  const controls = listed ?? (await stableGenes(expression, nodesOfCells(expression.batch, clusters), job));

  using held = await holdCells(expression, job);
  const wanted = [parameters.ruvK].flat();
  const factors = await findUnwantedFactors(
    expression,
    held,
    { sets, controls, most: Math.min(svdK, Math.max(...wanted)) },
    job,
  );
  const counts = countsThatFit(wanted, factors.directions.cols, { svdK, controls: controls.length }, job);
  const types = design.labels ?? factorOfCodes(sets);
  const trials =
    counts.length > 1 ? await tryFactorCounts(counts, factors, expression, types, job) : undefined;
  const ruvK = trials ? bestTrial(trials).ruvK : counts[0];
  if (controls.length < 2 * ruvK)
    job.notice(
      `${controls.length} control genes are few for measuring ${ruvK} factors. Give at least ${2 * ruvK}, or lower ruvK.`,
    );
  const correction = await correctionOf(factors, ruvK, expression, job);

  const isClustered = design.mode === "unsupervised" || design.mode === "partial";
  const controlNames = Array.from(controls, (gene) => input.geneNames[gene]);
  return {
    embedding: await embed(held, correction, input.preprocessor.parameters.nPcs, job),
    corrected: factoredExpression(
      range(input.matrix.cols),
      { ...correction, base: await expression.logValues() },
      job.backend,
    ),
    supervised: design.mode !== "unsupervised",
    figures: [
      replicateFigure(table, batches),
      ...(graph ? [graphFigure(graph, batches)] : []),
      ...(trials ? [choiceFigure(trials, ruvK)] : []),
      ...(ruvK > 0 ? [factorsFigure(factors.singularValues, ruvK)] : []),
    ],
    derived: {
      ...(isClustered && !kmeansK && { kmeansK: clusters.map(({ levels }) => levels.length) }),
      ...(!listed && { controls: controlNames }),
      ...(ruvK !== parameters.ruvK && { ruvK }),
    },
    outputs: {
      ...replicateOutputs(replicates, expression, input),
      ruvK,
      controls: controlNames,
      geneMean: expression.mean,
      geneSd: expression.sd,
      ...(ruvK > 0 && { singularValues: factors.singularValues, W: correction.scores }),
      ...(trials && { silhouettes: trials.map((trial) => ({ ...trial })) }),
    },
  };
}

export const scmerge = defineMethod({
  id: "scmerge",
  title: "scMerge",
  summary:
    "Takes matching clusters of different batches as replicates, learns unwanted factors from their differences, and subtracts them from every gene. It suits distinct cell types and data with all its genes, and can use labels.",
  citation: { text: "Lin et al. 2019, PNAS 116:9775", doi: "10.1073/pnas.1820006116" },
  parameters: scmergeParameters,
  needs: { values: "non-negative", minBatches: 2 },
  trial: {
    parameters: { ruvK: 2 },
    reason: "Without true control genes, most of the default 20 factors are differences between cell types.",
  },
  variants: [{ ruvK: 5 }, { ruvK: 20 }],
  estimateSeconds: ({ cells, genes }) => 0.8 + cells * (6e-5 + 2e-8 * genes),
  run,
});
