import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { checkpoint } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { methodById } from "#methods/registry.ts";
import { DEFAULT_SEED, type JobOptions, type Project } from "../project/project.ts";
import { checkNeeds, createMethodInput } from "./method-input.ts";
import { checkRunName, freeName, IMPORTED, keysOfRun, type Run } from "./run.ts";
import { collectNotices, type Given, toJsonRecord, withClusters, withLayout } from "./run-steps.ts";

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

/** Refuses, before any work, all that can be refused. Returns the method's parameters with their defaults. */
export function checkRequest(project: Project, methodId: string, options: IntegrateOptions) {
  const { name, cluster, umap } = options;
  const method = methodById(methodId);
  const parameters = parseParameters(method.title, method.parameters, options.parameters);
  if (cluster) parseParameters("Clustering", clusterParameters, cluster);
  if (umap) parseParameters("UMAP", layoutParameters, umap);
  if (name !== undefined) checkRunName(name);
  checkNeeds(method, project);
  return parameters;
}

/** Runs a method, clusters its embedding, lays it out, and adds the run to the project. */
export async function integrate(
  project: Project,
  methodId: string,
  options: IntegrateOptions = {},
): Promise<Run> {
  const { name, cluster, umap, onFrame, seed = DEFAULT_SEED } = options;
  const { dataset, columns, roles } = project;
  const method = methodById(methodId);
  const parameters = checkRequest(project, methodId, options);

  const job = project.job(options);
  const [methodJob, notices] = collectNotices(job);
  await checkpoint(job, method.title);
  const started = performance.now();
  const input = createMethodInput(dataset, columns, roles, project.preprocessor);
  for (const caution of method.cautions?.(input, parameters) ?? []) methodJob.notice(caution);
  const result = await method.run(input, parameters, methodJob);
  checkFinite(
    method.title,
    result.embedding,
    dataset.cellNames,
    "Try its default parameters, or filter out empty cells.",
  );
  let run: Run = {
    ...result,
    name: name ?? method.id,
    method: method.id,
    parameters: toJsonRecord(parameters),
    steps: { preprocess: toJsonRecord(project.preprocessing) },
    batch: roles.batch,
    seed,
    backend: job.backend.name,
    seconds: (performance.now() - started) / 1000,
    notices: [...notices],
    layouts: {},
  };
  const keepsOwnClusters = run.clusters && Object.keys(cluster ?? {}).length === 0;
  if (cluster !== false && !keepsOwnClusters) run = await withClusters(run, cluster, job);
  if (umap !== false) run = await withLayout(run, "umap", umap, job, onFrame);
  job.signal.throwIfAborted();

  if (name === undefined) return project.putRun({ ...run, name: project.freeRunName(method.id) });
  if (project.hasRun(name)) {
    const earlier = project.freeRunName(`${name}_earlier`);
    project.renameRun(name, earlier);
    job.notice(`The earlier run "${name}" is kept as "${earlier}".`);
  }
  return project.putRun(run);
}

/** Makes a run of an embedding that came with the file (a key of `obsm`), so that it can be viewed and scored. */
export function importEmbedding(project: Project, key: string): Run {
  const existing = project.runs.find(
    ({ method, parameters }) => method === IMPORTED && parameters.key === key,
  );
  if (existing) return existing;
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
  return project.putRun({
    name: freeName(key.replace(/^X_(?=.)/, "").replaceAll("/", "_"), (name) => project.hasRun(name)),
    method: IMPORTED,
    parameters: { key },
    steps: {},
    batch: project.roles.batch,
    seed: DEFAULT_SEED,
    backend: project.backend.name,
    seconds: 0,
    notices: [],
    embedding,
    // Two dimensions are a layout already.
    layouts: embedding.cols === 2 ? { [/tsne/i.test(key) ? "tsne" : "umap"]: embedding } : {},
  });
}
