// What is done to a run after its method: clustering and layouts. Each can be done again with other parameters.
import { type CellGraph, clusterGraph, embeddingGraph } from "#analysis/cluster/cluster.ts";
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { tsne } from "#analysis/layout/tsne.ts";
import { umap } from "#analysis/layout/umap.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { InputError } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { JobOptions, Project } from "../project/project.ts";
import type { JsonRecord, LayoutKind, Run } from "./run.ts";

/** Parameters as a caller gives them, before they are checked. */
export type Given = Readonly<Record<string, unknown>>;

export function toJsonRecord(parameters: object): JsonRecord {
  return JSON.parse(JSON.stringify(parameters));
}

/** A job that also remembers its notices, and passes each on only once. */
export function collectNotices(job: Job, earlier: readonly string[] = []): [Job, Set<string>] {
  const notices = new Set(earlier);
  const notice = (message: string) => {
    if (!notices.has(message)) job.notice(message);
    notices.add(message);
  };
  return [{ ...job, notice }, notices];
}

/** The last graph is kept, so that trying resolutions does not search for neighbours again. */
let lastGraph: { embedding: WeakRef<Matrix>; key: string; graph: CellGraph } | undefined;

export async function withClusters(run: Run, given: Given | undefined, job: Job): Promise<Run> {
  const parameters = parseParameters("Clustering", clusterParameters, given);
  const [stepJob, notices] = collectNotices({ ...job, random: job.random.fork("cluster") }, run.notices);
  const key = JSON.stringify([parameters.k, parameters.pruneSnn, job.random.seed]);
  if (lastGraph?.embedding.deref() !== run.embedding || lastGraph.key !== key) {
    lastGraph = undefined;
    const graph = await embeddingGraph(run.embedding, parameters, {
      ...stepJob,
      random: job.random.fork("graph"),
    });
    lastGraph = { embedding: new WeakRef(run.embedding), key, graph };
  }
  const clusters = await clusterGraph(lastGraph.graph, parameters, stepJob);
  return {
    ...run,
    clusters,
    notices: [...notices],
    steps: { ...run.steps, cluster: toJsonRecord(parameters) },
  };
}

export async function withLayout(
  run: Run,
  kind: LayoutKind,
  given: Given | undefined,
  job: Job,
  onFrame?: (positions: Matrix) => void,
): Promise<Run> {
  const parameters = parseParameters(kind === "umap" ? "UMAP" : "t-SNE", layoutParameters, given);
  const [stepJob, notices] = collectNotices({ ...job, random: job.random.fork(kind) }, run.notices);
  const positions = await (kind === "umap" ? umap : tsne)(run.embedding, parameters, stepJob, onFrame);
  return {
    ...run,
    layouts: { ...run.layouts, [kind]: positions },
    notices: [...notices],
    steps: { ...run.steps, [kind]: toJsonRecord(parameters) },
  };
}

export interface StepOptions extends JobOptions {
  /** By their names in the manual; the rest keep their defaults. */
  parameters?: Given;
}

/** Clusters a run's embedding again, without running its method. */
export async function clusterRun(project: Project, name: string, options: StepOptions = {}): Promise<Run> {
  const run = project.run(name);
  const job = project.job({ ...options, seed: options.seed ?? run.seed });
  return project.putRun(await withClusters(run, options.parameters, job));
}

/** Adds or replaces a run's UMAP or t-SNE. `onFrame` sees it converge. */
export async function layOutRun(
  project: Project,
  name: string,
  kind: LayoutKind,
  options: StepOptions & { onFrame?(positions: Matrix): void } = {},
): Promise<Run> {
  const run = project.run(name);
  if (kind !== "umap" && kind !== "tsne") {
    const message = `There is no layout ${JSON.stringify(kind)}.`;
    throw new InputError({ code: "unknown-layout", message, hint: 'Choose "umap" or "tsne".' });
  }
  const job = project.job({ ...options, seed: options.seed ?? run.seed });
  return project.putRun(await withLayout(run, kind, options.parameters, job, options.onFrame));
}
