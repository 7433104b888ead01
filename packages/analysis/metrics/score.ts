import { InputError } from "#compute/errors.ts";
import { byName, type Factor, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { mean } from "#compute/statistics.ts";
import { fuzzyGraph } from "../layout/affinities.ts";
import { adjustedRandIndex, normalizedMutualInformation } from "./agreement.ts";
import { type Baseline, batchVarianceShare, neighbourPreservation } from "./baseline.ts";
import { METRICS, type MetricId } from "./catalog.ts";
import { kbetByLabel, MIN_KBET_CELLS, testNeighborhoods } from "./kbet.ts";
import { measureLabels } from "./label-metrics.ts";
import { integrationLisi, localInverseSimpson } from "./lisi.ts";
import type { MetricParameters } from "./parameters.ts";
import { stratifiedSample } from "./sampling.ts";
import { type ScpopRow, silhouetteWithinSample } from "./scpop.ts";
import { summarizeSilhouette } from "./silhouette.ts";
import { type Grouped, groupedBy, KBET_NEIGHBORHOOD, narrowed, type Survey } from "./survey.ts";
import { type MetricValues, type Totals, totalsOf } from "./totals.ts";

export interface ScoreInput {
  /** Complete, with no unused level. */
  readonly batch: Factor;
  readonly label?: Factor;
  readonly secondLabel?: Factor;
  /** The strata of scPOP's silhouette sample. By default the labels, or else the batches. */
  readonly strata?: Factor;
  readonly baseline?: Baseline;
}

/** Plain JSON, with no NaN. */
export interface Scores {
  readonly metrics: MetricValues;
  /** Why each metric that is not in `metrics` could not be measured. */
  readonly unavailable: Partial<Record<MetricId, string>>;
  /** scIB's totals, when there are labels and batches. */
  readonly totals?: Totals;
  /** Null where a label was too small or in one batch. */
  readonly kbetByLabel?: readonly { readonly label: string; readonly acceptance: number | null }[];
  /** The cells that had no label, and so no part in the metrics that need one. */
  readonly unlabelledCells?: number;
  readonly scpop: ScpopRow;
}

/** One value per cell, for colouring. */
export interface CellScores {
  readonly batchLisi?: Float32Array;
  /** NaN for a cell without a label. */
  readonly labelLisi?: Float32Array;
  readonly neighbourPreservation?: Float32Array;
}

/** What one group of metrics adds to the result. */
type Part = Partial<Omit<Scores, "totals" | "unavailable">> & { cells?: CellScores };

const NEED_BATCHES: readonly MetricId[] = [
  "bras",
  "ilisi",
  "kbet",
  "pcrComparison",
  "batchSilhouette",
  "kbetGlobal",
];

function reasonFor(id: MetricId, { batch, baseline }: ScoreInput, labelled: Grouped | string): string {
  if (batch.levels.length < 2 && NEED_BATCHES.includes(id)) return "There is only one batch.";
  if (id === "pcrComparison" || id === "neighbourPreservation")
    return baseline
      ? "The batches had the same mean before integration."
      : "There is no unintegrated embedding.";
  if (typeof labelled === "string") return labelled;
  if (id === "isolatedLabels") return "Every label is in more batches than isolatedThreshold.";
  if (id === "kbet") return `No label of ${MIN_KBET_CELLS} or more cells is shared by batches.`;
  return "No label is shared by batches.";
}

function checkLengths(cells: number, { batch, label, secondLabel, strata }: ScoreInput): void {
  for (const [role, column] of Object.entries({ batch, label, "second label": secondLabel, strata })) {
    if (!column || column.codes.length === cells) continue;
    throw new InputError({
      code: "unequal-lengths",
      message: `The embedding has ${cells} cells, but the ${role} column has ${column.codes.length}.`,
      hint: "Give one value for each cell, in the same order.",
    });
  }
}

async function scoreMixing(survey: Survey, batch: Factor, alpha: number, job: Job): Promise<Part> {
  if (batch.levels.length < 2) return {};
  const batchLisi = localInverseSimpson(survey.weighted, batch);
  const { acceptance } = testNeighborhoods(narrowed(survey.near, KBET_NEIGHBORHOOD), batch, alpha);
  const silhouette = await summarizeSilhouette(survey.embedding, batch, job, survey.silhouetteShare);
  return {
    metrics: { ilisi: integrationLisi(batchLisi, batch), kbetGlobal: acceptance },
    scpop: { lisiBatch: mean(batchLisi), silhouetteBatch: silhouette.mean },
    cells: { batchLisi },
  };
}

async function scoreChange({ embedding }: Survey, { batch, baseline }: ScoreInput, job: Job): Promise<Part> {
  if (!baseline) return {};
  const kept = await neighbourPreservation(embedding, batch, baseline, job);
  const metrics: MetricValues = { neighbourPreservation: mean(kept) };
  // Below this, the difference between the batches' means is rounding noise.
  if (batch.levels.length > 1 && baseline.batchVariance > 1e-12)
    metrics.pcrComparison = Math.max(0, 1 - batchVarianceShare(embedding, batch) / baseline.batchVariance);
  return { metrics, cells: { neighbourPreservation: kept } };
}

async function scoreLabels(
  labelled: Grouped,
  allBatches: Factor,
  parameters: MetricParameters,
  job: Job,
): Promise<Part> {
  const { survey, cells, groups } = labelled;
  const batch = takeFactor(allBatches, cells);
  const measured = await measureLabels(survey, batch, groups, job, parameters.isolatedThreshold);
  const graph = await fuzzyGraph(narrowed(survey.near, KBET_NEIGHBORHOOD), job);
  const acceptances = await kbetByLabel(graph, batch, groups, parameters, job);
  const tested = acceptances.filter((acceptance) => acceptance !== null);
  const labelLisi = new Float32Array(allBatches.codes.length).fill(Number.NaN);
  for (const [row, cell] of cells.entries()) labelLisi[cell] = measured.lisi[row];
  return {
    metrics: { ...measured.metrics, ...(tested.length > 0 && { kbet: mean(tested) }) },
    kbetByLabel: groups.levels.map((label, level) => ({ label, acceptance: acceptances[level] })),
    unlabelledCells: labelLisi.length - cells.length,
    scpop: { lisiLabel: mean(measured.lisi), silhouetteLabel: measured.silhouette.mean },
    cells: { labelLisi },
  };
}

async function scoreSecondLabel(
  whole: Survey,
  { label, secondLabel }: ScoreInput,
  { nmiVariant }: MetricParameters,
  job: Job,
): Promise<Part> {
  if (!label || !secondLabel) return {};
  const scpop: ScpopRow = {};
  if (label.codes.some((code, cell) => code >= 0 && secondLabel.codes[cell] >= 0)) {
    scpop.ariLabel = adjustedRandIndex(label, secondLabel);
    scpop.nmiLabel = normalizedMutualInformation(label, secondLabel, nmiVariant);
  }
  const grouped = await groupedBy(whole, secondLabel, job);
  if (typeof grouped === "string") return { scpop };
  const { survey, groups } = grouped;
  const silhouette = await summarizeSilhouette(survey.embedding, groups, job, survey.silhouetteShare);
  scpop.lisiSecondLabel = mean(localInverseSimpson(survey.weighted, groups));
  scpop.silhouetteSecondLabel = silhouette.mean;
  return { scpop };
}

async function sampleSilhouettes(
  { embedding }: Survey,
  { batch, label, secondLabel, strata = label ?? batch }: ScoreInput,
  { silhouetteProportion: sampleProportion, minCount }: MetricParameters,
  job: Job,
): Promise<Part> {
  if (sampleProportion === 1) return {};
  const sample = stratifiedSample(byName(strata), job.random.fork("sample"), { sampleProportion, minCount });
  const widthOf = (column?: Factor) => column && silhouetteWithinSample(embedding, column, sample, job);
  return {
    scpop: {
      silhouetteBatch: await widthOf(batch),
      silhouetteLabel: await widthOf(label),
      silhouetteSecondLabel: await widthOf(label && secondLabel),
    },
  };
}

/** Every scIB and scPOP metric that the columns allow. */
export async function scoreEmbedding(
  survey: Survey,
  input: ScoreInput,
  parameters: MetricParameters,
  job: Job,
): Promise<{ scores: Scores; cells: CellScores }> {
  checkLengths(survey.embedding.rows, input);
  const labelled = input.label ? await groupedBy(survey, input.label, job) : "No labels were given.";
  const ofLabels =
    typeof labelled === "string" ? {} : await scoreLabels(labelled, input.batch, parameters, job);
  const parts = [
    ofLabels,
    await scoreMixing(survey, input.batch, parameters.alpha, job),
    await scoreChange(survey, input, job),
    await scoreSecondLabel(survey, input, parameters, job),
    await sampleSilhouettes(survey, input, parameters, job),
  ];
  const merged = <Key extends "metrics" | "scpop" | "cells">(key: Key): NonNullable<Part[Key]> =>
    Object.assign({}, ...parts.map((part) => part[key]));
  const metrics = merged("metrics");
  const missing = METRICS.filter(({ id }) => metrics[id] === undefined);
  return {
    scores: {
      metrics,
      unavailable: Object.fromEntries(missing.map(({ id }) => [id, reasonFor(id, input, labelled)])),
      totals: input.batch.levels.length > 1 ? totalsOf(metrics) : undefined,
      kbetByLabel: ofLabels.kbetByLabel,
      unlabelledCells: ofLabels.unlabelledCells,
      scpop: merged("scpop"),
    },
    cells: merged("cells"),
  };
}
