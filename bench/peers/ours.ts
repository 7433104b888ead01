// Cellweave's entry in each contest. Argument: the exchange's folder.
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

const exchange = new Exchange(process.argv[2]);
const { contest, file, cells, threads, settings } = exchange.json<Task>("task.json");
const backend = await selectBackend("wasm", { threads });
const timer = new StageTimer();
const { progress } = timer;
const job = createJob(backend, { progress });

interface Result {
  corrected?: Matrix;
  layout?: Matrix;
  clusters?: Int32Array;
  objective?: number;
}

const open = () => openProject(sourcesOfPaths([file]), { backend, progress, roles: { label: undefined } });
const resultOf = ({ embedding, layouts, clusters }: Run) => ({
  corrected: embedding,
  layout: layouts.umap,
  clusters,
});

function givenEmbedding(): Matrix {
  const data = exchange.floats("embedding.f32");
  return { rows: cells, cols: data.length / cells, data };
}

async function openInMemory(): Promise<Project> {
  const { dataset } = await open();
  const project = new Project({ ...dataset, matrix: materialize(dataset.matrix) }, backend);
  project.setRoles({ label: undefined });
  return project;
}

async function methodAlone(method: string) {
  const project = await openInMemory();
  return async () =>
    resultOf(
      await integrate(project, method, { parameters: settings, cluster: false, umap: false, progress }),
    );
}

/** Each loads what its peer is given too, and returns the work to time. */
const entries: Record<string, () => Promise<() => Promise<Result>>> = {
  async inmf() {
    const { dataset, batch } = await openInMemory();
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
  async harmony() {
    const [embedding, batch] = [givenEmbedding(), factorOfCodes(exchange.ints("batch.i32"))];
    return async () => {
      const design = designOf([{ ...batch, name: "batch" }]);
      const chosen = settingsOf(harmonyParameters.parse(settings), design);
      return { corrected: (await harmonize(embedding, design, chosen, job)).corrected };
    };
  },
  sciber: () => methodAlone("sciber"),
  scinsight: () => methodAlone("scinsight"),
  async umap() {
    const embedding = givenEmbedding();
    const parameters = layoutParameters.parse({ ...settings, umapMetric: "euclidean" });
    return async () => ({ layout: await umap(embedding, parameters, job) });
  },
  async tsne() {
    const embedding = givenEmbedding();
    return async () => ({ layout: await tsne(embedding, layoutParameters.parse(settings), job) });
  },
  mnn: async () => async () => {
    const { nFeatures, d, k, resolution, umapNeighbors, minDist } = settings;
    const project = await open();
    const variable = await project.preprocessor.variableGenes(job, { nFeatures: Number(nFeatures) });
    const genes = Array.from(variable.genes.slice().sort(), (gene) => project.dataset.geneNames[gene]);
    return resultOf(
      await integrate(project, "fastmnn", {
        parameters: { genes, d, k },
        cluster: { k, resolution },
        umap: { umapNeighbors, minDist, umapMetric: "euclidean" },
        progress,
      }),
    );
  },
  async seurat() {
    const { nFeatures, nPcs, k, resolution, umapNeighbors, minDist } = settings;
    const project = await openInMemory();
    project.setRoles({ batch: undefined });
    project.setPreprocessing({ nFeatures, nPcs });
    const steps = { cluster: { k, resolution }, umap: { umapNeighbors, minDist }, progress };
    return async () => resultOf(await integrate(project, "uncorrected", steps));
  },
};

const work = await entries[contest]();
timer.restart();
const started = performance.now();
const { corrected, layout, clusters, objective } = await work();
const seconds = (performance.now() - started) / 1000;
exchange.write("outcome.json", { seconds, megabytes: peakMegabytes(), objective, stages: timer.finish() });
if (corrected) exchange.write("corrected.f32", corrected.data);
if (layout) exchange.write("layout.f32", layout.data);
if (clusters) exchange.write("clusters.i32", clusters);
