import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { checkpoint } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { freeName } from "#io/names.ts";
import type { Method, MethodResult } from "#methods/method.ts";
import { methodById } from "#methods/registry.ts";
import { DEFAULT_SEED, type JobOptions, type Project } from "../project/project.ts";
import { Inputs } from "../results/inputs.ts";
import type { Kind, Result } from "../results/kind.ts";
import { withRunRenamed } from "../results/recipe.ts";
import type { Request } from "../results/store.ts";
import { foldingBatchNotices } from "./batch-notices.ts";
import { checkNeeds, createMethodInput, ignoredCovariates } from "./method-input.ts";
import { watchPlacement } from "./placement.ts";
import { checkRunName, IMPORTED, keysOfRun, type Run } from "./run.ts";
import { type Fit, RUN } from "./run-kind.ts";
import { type Given, makeClusters, makeLayout } from "./run-steps.ts";
import { CLUSTERS, LAYOUTS, WITH_RUN } from "./step-kinds.ts";

export interface IntegrateOptions extends JobOptions {
  /** The method's own parameters; the rest keep their defaults. */
  parameters?: Given;
  /** Default: the method's id, numbered if that is taken. An earlier run of a name given here is renamed, not lost. */
  name?: string;
  /** Parameters of the clustering, or `false` for none. A method's own clusters are kept unless some are given. */
  cluster?: Given | false;
  /** Parameters of the UMAP, or `false` for none. */
  umap?: Given | false;
  /** Sees the UMAP as it converges. */
  onFrame?(positions: Matrix): void;
}

function checkFinite(
  owner: string,
  { cols, data }: Matrix,
  cellNames: readonly string[],
  hint: string,
): void {
  const at = data.findIndex((value) => !Number.isFinite(value));
  if (at < 0) return;
  const message = `${owner} gives the cell "${cellNames[Math.floor(at / cols)]}" a coordinate of ${data[at]}.`;
  throw new InputError({ code: "not-finite", message, hint });
}

function requestOf(method: Method, given?: Given, seed = DEFAULT_SEED) {
  return {
    step: method.id,
    parameters: parseParameters(method.title, method.parameters, given),
    seed,
  } satisfies Request;
}

/** The project's run that `integrate` with these options would only repeat. */
export function findRun(
  project: Project,
  methodId: string,
  { name, parameters, seed }: Pick<IntegrateOptions, "name" | "parameters" | "seed"> = {},
): Run | undefined {
  const fit = project.results.find(RUN, { ...requestOf(methodById(methodId), parameters, seed), name });
  return fit && project.run(fit.name);
}

/** Refuses, before any work, all that can be refused. */
export function checkRequest(project: Project, methodId: string, options: IntegrateOptions) {
  const { name, cluster, umap } = options;
  const method = methodById(methodId);
  const request = requestOf(method, options.parameters, options.seed);
  if (cluster) parseParameters("Clustering", clusterParameters, cluster);
  if (umap) parseParameters("UMAP", layoutParameters, umap);
  if (name !== undefined) checkRunName(name);
  checkNeeds(method, project);
  return request;
}

function cautionsOf(project: Project, method: Method, parameters: Given): string[] {
  const covariates = ignoredCovariates(project, method);
  return [
    ...(covariates.length > 0
      ? [`${method.title} corrects the batch alone, and cannot use the covariates: ${quoteList(covariates)}.`]
      : []),
    ...(method.cautions?.(createMethodInput(new Inputs(project), method), parameters) ?? []),
  ];
}

/** Runs a method, clusters its embedding, lays it out, and adds the run to the project. */
export async function integrate(
  project: Project,
  methodId: string,
  options: IntegrateOptions = {},
): Promise<Run> {
  const { cluster, umap, onFrame } = options;
  const { results } = project;
  const method = methodById(methodId);
  const request = checkRequest(project, methodId, options);
  const name = options.name ?? project.freeRunName(method.id);

  const job = project.job(options);
  let ownClusters: Int32Array | undefined;
  let reached: MethodResult["stoppedAt"];
  const asAsked = await results.make(RUN, { ...request, name }, job, async (inputs, job) => {
    await checkpoint(job, method.title);
    for (const caution of cautionsOf(project, method, request.parameters)) job.notice(caution);
    const input = createMethodInput(inputs, method);
    const started = performance.now();
    const placement = watchPlacement(job.backend);
    const { clusters, stoppedAt, ...result } = await foldingBatchNotices(input.batch.levels, job, (job) =>
      method.run(input, request.parameters, job),
    );
    const hint = "Try its default parameters, or filter out empty cells.";
    checkFinite(method.title, result.embedding, inputs.dataset.cellNames, hint);
    [ownClusters, reached] = [clusters, stoppedAt];
    const seconds = (performance.now() - started) / 1000;
    return { ...result, seconds, batch: inputs.roles.batch, ...placement() };
  });

  const parameters = { ...asAsked.recipe.parameters, ...reached };
  const fit = { ...asAsked, recipe: { ...asAsked.recipe, parameters } };

  const run = { name, embedding: fit.value.embedding, notices: fit.notices };
  const made: Result[] = [
    { ...fit, value: { ...fit.value, supervised: fit.value.supervised || results.sawLabels(fit) } },
  ];
  const keepsOwn = Object.keys(cluster || {}).length === 0;
  if (ownClusters && keepsOwn) made.push(cameWith(project, run, CLUSTERS, ownClusters));
  else if (cluster !== false) made.push(await makeClusters(project, run, cluster, job));
  if (umap !== false) made.push(await makeLayout(project, run, "umap", umap, job, onFrame));

  if (project.hasRun(name)) {
    const earlier = project.freeRunName(`${name}_earlier`);
    project.renameRun(name, earlier);
    job.notice(`The earlier run "${name}" is kept as "${earlier}".`);
    made[0] = { ...made[0], recipe: withRunRenamed(fit.recipe, name, earlier) };
  }
  results.put(...made);
  return project.run(name);
}

/** Clusters or a layout that no step of their own made. */
function cameWith<Value>(
  { results }: Project,
  run: Pick<Run, "name" | "embedding">,
  kind: Kind<Value>,
  value: Value,
): Result<Value> {
  return results.record(kind, { name: run.name, step: WITH_RUN }, (inputs) => {
    inputs.embedding(run);
    return value;
  });
}

/** A run, with the results to `put` if it is to join the project. */
export interface PendingRun extends Pick<Run, "name" | "embedding" | "clusters"> {
  readonly results: readonly Result[];
}

/** The run of an embedding that came with the file (a key of `obsm`). The project is left as it is. */
export function runOfEmbedding(project: Project, key: string): PendingRun {
  const existing = project.runs.find(
    ({ method, parameters }) => method === IMPORTED && parameters.key === key,
  );
  if (existing) return { ...existing, results: [] };
  const { obsm, cellNames, name: file } = project.dataset;
  const embedding = obsm.get(key);
  if (!embedding) {
    const known = [...obsm.keys(), ...project.runs.map(({ name }) => keysOfRun(name).embedding)];
    const hint =
      known.length > 0
        ? `Choose one of ${quoteList([...new Set(known)], 30)}.`
        : "It has none: integrate it first.";
    throw new InputError({ code: "unknown-embedding", message: `${file} has no embedding "${key}".`, hint });
  }
  checkFinite(`The embedding "${key}"`, embedding, cellNames, "Choose an embedding that covers every cell.");
  const name = freeName(key.replace(/^X_(?=.)/, "").replaceAll("/", "_"), (name) => project.hasRun(name));
  const fit: Fit = { embedding, batch: project.roles.batch, backend: "wasm", seconds: 0 };
  const request = { name, step: IMPORTED, parameters: { key }, seed: DEFAULT_SEED };
  // Nothing is known of how it was made, so no change to the project can put it out of date.
  const results: Result[] = [project.results.record(RUN, request, () => fit)];
  // Two dimensions are a layout already.
  if (embedding.cols === 2)
    results.push(
      cameWith(project, { name, embedding }, LAYOUTS[/tsne/i.test(key) ? "tsne" : "umap"], embedding),
    );
  return { name, embedding, results };
}

/** Makes a run of an embedding that came with the file (a key of `obsm`), so that it can be viewed and scored. */
export function importEmbedding(project: Project, key: string): Run {
  const { name, results } = runOfEmbedding(project, key);
  project.results.put(...results);
  return project.run(name);
}
