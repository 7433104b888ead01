// Cellweave's entry in each contest. Arguments: the exchanges' folders.
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { tsne } from "#analysis/layout/tsne.ts";
import { umap } from "#analysis/layout/umap.ts";
import { factorOfCodes } from "#compute/factor.ts";
import type { Matrix } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { designOf } from "#methods/harmony/design.ts";
import { harmonize } from "#methods/harmony/harmonize.ts";
import { harmonyParameters } from "#methods/harmony/parameters.ts";
import { settingsOf } from "#methods/harmony/settings.ts";
import { measureCounts, scaleCounts } from "#methods/liger/genes.ts";
import { factorize, randomLoadings } from "#methods/liger/inmf.ts";
import { ligerParameters } from "#methods/liger/parameters.ts";
import { chooseGenes } from "#methods/liger/settings.ts";
import { openProject } from "#workbench/open/open.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { createJob, Project } from "#workbench/project/project.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import type { Run } from "#workbench/runs/run.ts";
import { peakMegabytes, StageTimer } from "../tools/measure.ts";
import { Exchange, type Task } from "./exchange.ts";

const exchanges = process.argv.slice(2).map((folder) => new Exchange(folder));
const backend = await selectBackend("wasm", { threads: exchanges[0].json<Task>("task.json").threads });
const timer = new StageTimer();
const { progress } = timer;

interface Result {
  corrected?: Matrix;
  layout?: Matrix;
  clusters?: Int32Array;
  objective?: number;
}

/** One run's task, and the ways to its data. */
class Given implements Disposable {
  readonly job = createJob(backend, { progress });
  readonly task: Task;
  private opened?: Project;

  constructor(readonly exchange: Exchange) {
    this.task = exchange.json<Task>("task.json");
  }

  embedding(): Matrix {
    const data = this.exchange.floats("embedding.f32");
    return { rows: this.task.cells, cols: data.length / this.task.cells, data };
  }

  async open(): Promise<Project> {
    const options = { backend, progress, roles: { label: undefined } };
    this.opened = await openProject(sourcesOfPaths([this.task.file]), options);
    return this.opened;
  }

  async openInMemory(): Promise<Project> {
    const { dataset } = await this.open();
    const project = new Project({ ...dataset, matrix: materialize(dataset.matrix) }, backend);
    project.setRoles({ label: undefined });
    return project;
  }

  [Symbol.dispose](): void {
    this.opened?.close();
  }
}

async function clusterAndLayOut(
  project: Project,
  method: string,
  { k, resolution, nStarts, umapNeighbors, minDist }: Task["settings"],
  { parameters = {}, umapMetric = "euclidean" } = {},
): Promise<Result> {
  const steps = { cluster: { k, resolution, nStarts }, umap: { umapNeighbors, minDist, umapMetric } };
  return resultOf(await integrate(project, method, { parameters, ...steps, progress }));
}

const resultOf = ({ embedding, layouts, clusters }: Run) => ({
  corrected: embedding,
  layout: layouts.umap,
  clusters,
});

/** Loads what its peer is given too, and returns the work to time. */
type Entry = (given: Given, settings: Task["settings"]) => Promise<() => Promise<Result>>;

const methodAlone =
  (method: string): Entry =>
  async (given, parameters) => {
    const project = await given.openInMemory();
    return async () =>
      resultOf(await integrate(project, method, { parameters, cluster: false, umap: false, progress }));
  };

const entries: Record<string, Entry> = {
  scanpy: async (given, settings) => async () => {
    const project = await given.open();
    project.setPreprocessing({ nFeatures: settings.nFeatures, nPcs: settings.nPcs });
    return clusterAndLayOut(project, "harmony", settings);
  },
  async inmf(given, settings) {
    const { job } = given;
    const { dataset, batch } = await given.openInMemory();
    const parameters = ligerParameters.parse(settings);
    const moments = await measureCounts(dataset.matrix, batch, job);
    const genes = chooseGenes(moments, batch, parameters).genes.slice().sort();
    const scaled = scaleCounts(dataset.matrix, batch, moments, genes);
    const matrix = materialize(scaled.matrix);
    return async () => {
      const start = randomLoadings(genes.length, parameters.k, batch.levels.length, job.random);
      const { usage, objective } = await factorize({ ...scaled, matrix }, [start], parameters, job);
      return { corrected: usage, objective: objective.at(-1) };
    };
  },
  async harmony(given, settings) {
    const [embedding, batch] = [given.embedding(), factorOfCodes(given.exchange.ints("batch.i32"))];
    return async () => {
      const design = designOf([{ ...batch, name: "batch" }]);
      const chosen = settingsOf(harmonyParameters.parse(settings), design);
      return { corrected: (await harmonize(embedding, design, chosen, given.job)).corrected };
    };
  },
  sciber: methodAlone("sciber"),
  scinsight: methodAlone("scinsight"),
  async umap(given, settings) {
    const embedding = given.embedding();
    const parameters = layoutParameters.parse({ ...settings, umapMetric: "euclidean" });
    return async () => ({ layout: await umap(embedding, parameters, given.job) });
  },
  async tsne(given, settings) {
    const embedding = given.embedding();
    return async () => ({ layout: await tsne(embedding, layoutParameters.parse(settings), given.job) });
  },
  mnn: async (given, settings) => async () => {
    const { nFeatures, d, k } = settings;
    const project = await given.open();
    const variable = await project.preprocessor.variableGenes(given.job, { nFeatures: Number(nFeatures) });
    const genes = Array.from(variable.genes.slice().sort(), (gene) => project.dataset.geneNames[gene]);
    return clusterAndLayOut(project, "fastmnn", settings, { parameters: { genes, d, k } });
  },
  async seurat(given, settings) {
    const project = await given.openInMemory();
    project.setRoles({ batch: undefined });
    project.setPreprocessing({ nFeatures: settings.nFeatures, nPcs: settings.nPcs });
    return () => clusterAndLayOut(project, "uncorrected", settings, { umapMetric: "cosine" });
  },
};

for (const exchange of exchanges) {
  using given = new Given(exchange);
  const work = await entries[given.task.contest](given, given.task.settings);
  timer.restart();
  const started = performance.now();
  const { corrected, layout, clusters, objective } = await work();
  const seconds = (performance.now() - started) / 1000;
  exchange.write("outcome.json", { seconds, megabytes: peakMegabytes(), objective, stages: timer.finish() });
  if (corrected) exchange.write("corrected.f32", corrected.data);
  if (layout) exchange.write("layout.f32", layout.data);
  if (clusters) exchange.write("clusters.i32", clusters);
}
