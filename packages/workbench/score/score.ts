import { type MetricParameters, metricParameters } from "#analysis/metrics/parameters.ts";
import { type Rating, rateEmbedding, rateOneType } from "#analysis/metrics/rating.ts";
import { type Scores, scoreEmbedding } from "#analysis/metrics/score.ts";
import { groupedBy, type Survey, surveyEmbedding } from "#analysis/metrics/survey.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { factorOfCodes, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { takeRows } from "#compute/matrix.ts";
import type { Project } from "../project/project.ts";
import { importEmbedding } from "../runs/integrate.ts";
import { keysOfRun, type Run } from "../runs/run.ts";
import { type StepOptions, toJsonRecord } from "../runs/run-steps.ts";
import { fingerprint } from "../saved/format.ts";
import { baselineOf, provisionalLabelsOf } from "./yardsticks.ts";

/** One run's metrics. */
export interface RunScores extends Scores {
  /** Whether `rating` rests on provisional labels, because there were no real ones. */
  readonly estimated: boolean;
  readonly batchColumn?: string;
  readonly labelColumn?: string;
  /** @internal Scores are comparable if these are equal: a digest of the batches, labels and preprocessing. */
  readonly basis: string;
  readonly parameters: MetricParameters;
  readonly seed: number;
}

export function scoringBasis(project: Project): string {
  const digests = [project.batch, project.label].map((factor) =>
    factor ? fingerprint(Array.from(factor.codes, (code) => factor.levels[code] ?? "\0")) : "none",
  );
  return [...digests, fingerprint([JSON.stringify(project.preprocessing)])].join(" ");
}

/** A run's stored scores, unless the batches, the labels or the preprocessing have changed since. */
export function currentScores(
  project: Project,
  run: Run,
  basis = scoringBasis(project),
): RunScores | undefined {
  return run.scores?.basis === basis ? (run.scores as unknown as RunScores) : undefined;
}

/** The run of this name or with this `obsm` key. An embedding that came with the file is made a run. */
export function runOfKey(project: Project, key: string): Run {
  const { runs, dataset } = project;
  const run =
    runs.find(({ name }) => name === key) ?? runs.find(({ name }) => keysOfRun(name).embedding === key);
  if (run) return run;
  const prefixed = keysOfRun(key).embedding;
  return importEmbedding(project, !dataset.obsm.has(key) && dataset.obsm.has(prefixed) ? prefixed : key);
}

/** Checks the parameters of scoring, and the columns that they name. */
export function parseScoring(project: Project, given: StepOptions["parameters"]): MetricParameters {
  const parameters = parseParameters("Scoring", metricParameters, given);
  for (const column of [parameters.secondLabelKey, parameters.silhouetteGroupKey])
    if (column !== undefined) project.factor(column);
  return parameters;
}

async function estimateRating(project: Project, whole: Survey, job: Job): Promise<Rating | undefined> {
  const provisional = await provisionalLabelsOf(project, job);
  if (!provisional) return undefined;
  const { cells, labels } = provisional;
  const { embedding, perplexity } = whole;
  const survey =
    cells.length === embedding.rows
      ? whole
      : await surveyEmbedding(
          takeRows(embedding, cells),
          Math.min(perplexity, Math.floor(cells.length / 3)),
          job,
        );
  const labelled = await groupedBy(survey, labels, job);
  return typeof labelled === "string"
    ? undefined
    : rateEmbedding(labelled, takeFactor(project.batch, cells), job);
}

/**
 * Scores a run, or an embedding that came with the file, against the project's batch and label columns.
 * The scores and the values per cell are stored with the run.
 *
 * @param key - A run's name or a key of `obsm`.
 */
export async function scoreRun(project: Project, key: string, options: StepOptions = {}): Promise<RunScores> {
  const parameters = parseScoring(project, options.parameters);
  const { secondLabelKey, silhouetteGroupKey, unintegrated } = parameters;
  const job = project.job(options);
  const run = runOfKey(project, key);
  if (/umap|tsne/i.test(run.name) && run.embedding.cols <= 3)
    job.notice(`"${run.name}" looks like a layout. Layouts distort distances, so its scores mean little.`);

  const { batch, roles } = project;
  const survey = await surveyEmbedding(run.embedding, parameters.perplexity, job);
  const input = {
    batch,
    label: project.label,
    secondLabel:
      secondLabelKey === undefined
        ? run.clusters && factorOfCodes(run.clusters)
        : project.factor(secondLabelKey),
    strata: silhouetteGroupKey === undefined ? undefined : project.factor(silhouetteGroupKey),
    baseline: await baselineOf(
      project,
      unintegrated === undefined ? undefined : runOfKey(project, unintegrated),
      job,
    ),
  };
  const { scores, cells } = await scoreEmbedding(survey, input, parameters, job);
  if (scores.unlabelledCells)
    job.notice(
      `${scores.unlabelledCells} cells have no "${roles.label}", and are left out of the metrics that need labels.`,
    );
  const estimated = !scores.rating && batch.levels.length > 1;
  const result: RunScores = {
    ...scores,
    rating: estimated
      ? ((await estimateRating(project, survey, job)) ??
        (await rateOneType(survey, batch, scores.metrics, job)))
      : scores.rating,
    estimated,
    batchColumn: roles.batch,
    labelColumn: roles.label,
    basis: scoringBasis(project),
    parameters,
    seed: job.random.seed,
  };
  job.signal.throwIfAborted();
  project.putRun({
    ...run,
    scores: toJsonRecord(result),
    cellValues: { ...cells },
  });
  return result;
}

/** The keys of the embeddings that came with the file and are worth scoring: no layouts or tissue coordinates. */
export function scorableEmbeddings({ dataset }: Project): string[] {
  return [...dataset.obsm]
    .filter(
      ([key, { cols, data }]) =>
        cols > 2 && !/umap|tsne|spatial|draw_graph/i.test(key) && data.every(Number.isFinite),
    )
    .map(([key]) => key);
}
