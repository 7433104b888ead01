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
import { fingerprintOfEmbedding } from "../results/fingerprint.ts";
import type { Kind, Result } from "../results/kind.ts";
import { collectNotices } from "../results/notices.ts";
import type { LayoutKind, Run } from "./run.ts";
import { CLUSTERS, LAYOUTS } from "./step-kinds.ts";

/** Parameters as a caller gives them, before they are checked. */
export type Given = Readonly<Record<string, unknown>>;

/** A run, which need not be in the project yet. */
type Embedded = Pick<Run, "name" | "embedding" | "notices">;

/** Kept, so that trying resolutions does not search for neighbours again. */
const GRAPH: Kind<CellGraph> = { id: "graph", noun: "neighbour graph", keeps: 1 };

/** @internal */
export function makeClusters(
  { results }: Project,
  run: Embedded,
  given: Given | undefined,
  job: Job,
): Promise<Result<Int32Array>> {
  const parameters = parseParameters("Clustering", clusterParameters, given);
  const { k, pruneSnn } = parameters;
  const { seed } = job.random;
  const [quiet] = collectNotices(job, run.notices);
  return results.make(CLUSTERS, { name: run.name, parameters, seed }, quiet, async (inputs, job) => {
    const embedding = inputs.embedding(run);
    // Not by the run's name, which until this run is in the project may be an earlier run's.
    const request = { parameters: { embedding: fingerprintOfEmbedding(embedding), k, pruneSnn }, seed };
    const graph = await results.obtain(GRAPH, request, job, (_, job) =>
      embeddingGraph(embedding, parameters, { ...job, random: job.random.fork("graph") }),
    );
    return clusterGraph(graph.value, parameters, { ...job, random: job.random.fork("cluster") });
  });
}

/** @internal */
export function makeLayout(
  { results }: Project,
  run: Embedded,
  kind: LayoutKind,
  given: Given | undefined,
  job: Job,
  onFrame?: (positions: Matrix) => void,
): Promise<Result<Matrix>> {
  const parameters = parseParameters(kind === "umap" ? "UMAP" : "t-SNE", layoutParameters, given);
  const request = { name: run.name, parameters, seed: job.random.seed };
  const [quiet] = collectNotices({ ...job, random: job.random.fork(kind) }, run.notices);
  return results.make(LAYOUTS[kind], request, quiet, (inputs, job) =>
    (kind === "umap" ? umap : tsne)(inputs.embedding(run), parameters, job, onFrame),
  );
}

export interface StepOptions extends JobOptions {
  /** By their names in the manual; the rest keep their defaults. */
  parameters?: Given;
}

/** Clusters a run's embedding again, without running its method. */
export async function clusterRun(project: Project, name: string, options: StepOptions = {}): Promise<Run> {
  const run = project.run(name);
  const job = project.job({ ...options, seed: options.seed ?? run.seed });
  project.results.put(await makeClusters(project, run, options.parameters, job));
  return project.run(name);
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
  project.results.put(await makeLayout(project, run, kind, options.parameters, job, options.onFrame));
  return project.run(name);
}
