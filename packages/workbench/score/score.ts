import { type MetricParameters, metricParameters } from "#analysis/metrics/parameters.ts";
import { rateEmbedding } from "#analysis/metrics/rating.ts";
import { scoreEmbedding } from "#analysis/metrics/score.ts";
import { surveyEmbedding } from "#analysis/metrics/survey.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { factorOfCodes } from "#compute/factor.ts";
import type { Project } from "../project/project.ts";
import { coveredRows } from "../project/subset.ts";
import { toJsonRecord } from "../results/json.ts";
import type { Result } from "../results/kind.ts";
import { type PendingRun, runOfEmbedding } from "../runs/integrate.ts";
import { keysOfRun } from "../runs/run.ts";
import type { StepOptions } from "../runs/run-steps.ts";
import { type RunScores, SCORES, type Scored } from "./run-scores.ts";
import { baselineOf, groupsToMix, ratingBasisOf } from "./yardsticks.ts";

/** @internal A run's stored scores, unless what they were measured on has changed since. */
export function currentScores({ results }: Project, run: string): RunScores | undefined {
  const scored = results.get(SCORES, run);
  if (!scored) return undefined;
  const changed = results.changedReads(scored);
  const { scores } = scored.value;
  if (changed.length === 0) return scores;
  if (changed.some((key) => key !== `clusters/${run}`)) return undefined;
  // Clustering again leaves the rating as it is.
  const { lisiBatch, lisiLabel, silhouetteBatch, silhouetteLabel } = scores.scpop;
  return { ...scores, scpop: toJsonRecord({ lisiBatch, lisiLabel, silhouetteBatch, silhouetteLabel }) };
}

/** The run of this name or with this `obsm` key. An embedding that came with the file is not yet in the project. */
export function runOfKey(project: Project, key: string): PendingRun {
  const { runs, dataset } = project;
  const run =
    runs.find(({ name }) => name === key) ?? runs.find(({ name }) => keysOfRun(name).embedding === key);
  if (run) return { ...run, results: [] };
  const prefixed = keysOfRun(key).embedding;
  return runOfEmbedding(project, !dataset.obsm.has(key) && dataset.obsm.has(prefixed) ? prefixed : key);
}

/** As {@link runOfKey}, but the run joins the project. Returns its name. */
export function adoptRun(project: Project, key: string): string {
  const { name, results } = runOfKey(project, key);
  project.results.put(...results);
  return name;
}

/** Checks the parameters of scoring, and the columns that they name. */
export function parseScoring(project: Project, given: StepOptions["parameters"]): MetricParameters {
  const parameters = parseParameters("Scoring", metricParameters, given);
  for (const column of [parameters.secondLabelKey, parameters.silhouetteGroupKey])
    if (column !== undefined) project.factor(column);
  return parameters;
}

/** @internal The scores of a run that need not be in the project, and all that must be `put` to keep them. */
export async function makeScores(
  project: Project,
  run: PendingRun,
  options: StepOptions,
): Promise<{ scored: Result<Scored>; results: Result[] }> {
  const parameters = parseScoring(project, options.parameters);
  const { secondLabelKey, silhouetteGroupKey } = parameters;
  const job = project.job(options);
  const { seed } = job.random;
  const unintegrated =
    parameters.unintegrated === undefined ? undefined : runOfKey(project, parameters.unintegrated);
  if (/umap|tsne/i.test(run.name) && run.embedding.cols <= 3)
    job.notice(`"${run.name}" looks like a layout. Layouts distort distances, so its scores mean little.`);

  const scored = await project.results.make(
    SCORES,
    { name: run.name, parameters, seed },
    job,
    async (inputs, job) => {
      const { label, roles } = inputs;
      const batch = groupsToMix(inputs);
      const survey = await surveyEmbedding(inputs.embedding(run), parameters.perplexity, job);
      const clusters = label && secondLabelKey === undefined ? inputs.clusters(run) : undefined;
      const input = {
        batch,
        label,
        secondLabel:
          secondLabelKey === undefined ? clusters && factorOfCodes(clusters) : inputs.factor(secondLabelKey),
        strata: silhouetteGroupKey === undefined ? undefined : inputs.factor(silhouetteGroupKey),
        baseline: await baselineOf(project, inputs, unintegrated, job),
      };
      const { scores, cells } = await scoreEmbedding(survey, input, parameters, job);
      if (scores.unlabelledCells)
        job.notice(
          `${scores.unlabelledCells} cells have no "${roles.label}", and are left out of the metrics that need labels.`,
        );
      const basis = batch.levels.length > 1 ? await ratingBasisOf(project, inputs, job) : undefined;
      const rated = basis && (await rateEmbedding(survey.embedding, basis, job));
      const result: RunScores = {
        ...scores,
        rating: rated?.rating,
        estimated: basis?.estimated ?? false,
        batchColumn: roles.batch,
        covariates: roles.covariates,
        labelColumn: roles.label,
        parameters,
        seed,
      };
      return { scores: result, cellValues: { ...cells, ...rated?.cellValues } };
    },
  );
  return { scored, results: [...run.results, ...(unintegrated?.results ?? []), scored] };
}

/**
 * Scores a run, or an embedding that came with the file, against the project's batch, covariates and labels.
 * The scores and the values per cell are stored with the run.
 *
 * @param key - A run's name or a key of `obsm`.
 */
export async function scoreRun(project: Project, key: string, options: StepOptions = {}): Promise<RunScores> {
  const { scored, results } = await makeScores(project, runOfKey(project, key), options);
  project.results.put(...results);
  return scored.value.scores;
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

/** The names of the runs that cover every cell. */
export function scorableRuns({ runs }: Project): string[] {
  return runs
    .filter(({ embedding }) => coveredRows(embedding).length === embedding.rows)
    .map(({ name }) => name);
}
