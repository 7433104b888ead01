import { describeOverlap, findOverlap, type Overlap } from "#analysis/advice/overlap.ts";
import { sampleEachGroup } from "#analysis/metrics/sampling.ts";
import { readRows } from "#analysis/preprocess/passes.ts";
import { byAppearance, cellsByLevel, type Factor, factorOfCodes, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { centerColumns, type Matrix, putRows, takeRows, unitRows } from "#compute/matrix.ts";
import { confoundingCautions } from "../common/confounding.ts";
import type { Covariate } from "../harmony/design.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { matchLevels, mixLevels } from "./align.ts";
import { findAxes } from "./axes.ts";
import { axesFigure, matchFigure } from "./figures.ts";
import { type WeaveParameters, weaveParameters } from "./parameters.ts";

/** The axes are fitted on about this many cells, and on some of every batch. */
const FITTED_CELLS = 30_000;
const FITTED_PER_BATCH = 50;
/** Harmony needs this many. */
const FEWEST_MIXED_CELLS = 6;

const correctedColumns = ({ batch, roles, covariates }: MethodInput) => [
  { ...batch, name: roles.batch },
  ...covariates,
];

function groupOfCells(batch: Factor, { groups }: Overlap): Factor {
  const groupOf = new Int32Array(batch.levels.length);
  for (const [group, levels] of groups.entries()) for (const level of levels) groupOf[level] = group;
  return factorOfCodes(batch.codes.map((level) => groupOf[level]));
}

/** The factor with each level cut along the groups. */
function withinGroups({ levels, codes }: Factor, groups: Factor): Factor {
  return factorOfCodes(codes.map((code, cell) => groups.codes[cell] * levels.length + code));
}

/** Aligns the given cells, which are those of one group of batches, in place. */
async function alignGroup(
  embedding: Matrix,
  cells: Int32Array,
  covariates: readonly Covariate[],
  parameters: WeaveParameters,
  job: Job,
) {
  const varying = covariates
    .map((covariate) => ({ ...byAppearance(takeFactor(covariate, cells)), name: covariate.name }))
    .filter(({ levels }) => levels.length > 1);
  if (varying.length === 0) return [];
  const own = takeRows(embedding, cells);
  const matched: [string, number][] = [];
  for (const covariate of varying) {
    const prefix = covariates.length > 1 ? `${covariate.name}: ` : "";
    for (const [level, share] of await matchLevels(own, covariate, job))
      matched.push([prefix + level, share]);
  }
  const mixes = parameters.rounds > 0 && cells.length >= FEWEST_MIXED_CELLS;
  putRows(embedding, cells, mixes ? await mixLevels(own, varying, parameters, job) : own);
  return matched;
}

async function run(input: MethodInput, parameters: WeaveParameters, job: Job): Promise<MethodResult> {
  const { batch, roles, preprocessor } = input;
  const covariates = correctedColumns(input);
  const { genes, values } = await preprocessor.balancedValues(job, parameters.nGenes);
  const quota = (size: number) => Math.max(FITTED_PER_BATCH, Math.ceil((size * FITTED_CELLS) / values.rows));
  const fitted = sampleEachGroup(batch, quota, job.random.fork("fitted cells"));
  const sample = await readRows(values, fitted, job);

  const overlap = parameters.assumeShared
    ? { groups: [batch.levels.map((_, level) => level)] }
    : await findOverlap(sample, takeFactor(batch, fitted), job);
  if (overlap.groups.length > 1)
    job.notice(
      `${describeOverlap(overlap, batch)} Weave keeps them apart. If you know that they hold the same cell types, set assumeShared.`,
    );
  const groups = groupOfCells(batch, overlap);
  const factors = covariates.map((covariate) => takeFactor(withinGroups(covariate, groups), fitted));
  const axes = await findAxes(
    values,
    { values: sample, factors, groups: takeFactor(groups, fitted) },
    parameters.nComponents,
    job,
  );

  const matched: [string, number][] = [];
  for (const cells of parameters.align ? cellsByLevel(groups) : [])
    matched.push(...(await alignGroup(axes.scores, cells, covariates, parameters, job)));
  return {
    embedding: unitRows(centerColumns(axes.scores)),
    figures: [axesFigure(axes), ...(matched.length > 0 ? [matchFigure(matched)] : [])],
    derived: { nGenes: genes.length, nComponents: axes.scores.cols },
    outputs: { batchGroups: overlap.groups.map((levels) => levels.map((level) => batch.levels[level])) },
    supervised: input.covariates.some(({ name }) => name === roles.label),
  };
}

export const weave = defineMethod({
  id: "weave",
  title: "Weave",
  summary:
    "Cellweave's own method, unpublished. It finds components within the batches, then moves together only the cells that have a counterpart. It needs no tuning, keeps rare types and detail, and does not correct genes.",
  citation: {
    text: "Cellweave's own method, unpublished; it builds on Haghverdi et al. 2018 and Korsunsky et al. 2019",
  },
  parameters: weaveParameters,
  needs: { values: "any", minBatches: 2 },
  usesCovariates: true,
  // The gentlest correction, a firm one, and room for many types.
  variants: [{ align: false }, { theta: 2, rounds: 4 }, { nComponents: 50 }],
  cautions: (input) => confoundingCautions("Weave", input, correctedColumns(input)),
  estimateSeconds: ({ cells }) => 0.3 + cells * 6e-5,
  // Harmony's float32 table of cells × 100 clusters, and as much again in embeddings.
  estimateBytes: ({ cells }) => 2 * 4 * cells * 100,
  run,
});
