// scran.js's entry, through its documented functions. Arguments: where it is installed, and the exchanges' folders.
import { createRequire } from "node:module";
import { join } from "node:path";
import { peakMegabytes } from "../tools/measure.ts";
import { Exchange, type Task } from "./exchange.ts";

type Options = Record<string, unknown>;
interface Held {
  free(): void;
}

/** The package has no types. */
interface Scran {
  initialize(options: Options): Promise<void>;
  terminate(): Promise<void>;
  initializeSparseMatrixFromHdf5Group(
    file: string,
    name: string,
    genes: number,
    cells: number,
    byGene: boolean,
  ): Held;
  normalizeCounts(counts: Held): Held;
  modelGeneVariances(values: Held, options: Options): Held;
  chooseHvgs(model: Held, options: Options): Uint8Array;
  runPca(values: Held, options: Options): Held;
  mnnCorrect(components: Held, batch: Int32Array, options: Options): Float64Array;
  buildNeighborSearchIndex(embedding: Float64Array, options: Options): Held;
  buildSnnGraph(index: Held, options: Options): Held;
  clusterGraph(graph: Held, options: Options): { membership(): Int32Array };
  runUmap(index: Held, options: Options): Record<"x" | "y", ArrayLike<number>>;
}

const [installed, ...folders] = process.argv.slice(2);
const require = createRequire(join(installed, "package.json"));
const scran: Scran = await import(require.resolve("scran.js"));
await scran.initialize({ numberOfThreads: new Exchange(folders[0]).json<Task>("task.json").threads });

let stages: Record<string, number> = {};
function timed<T>(stage: string, work: () => T): T {
  const started = performance.now();
  const result = work();
  stages[stage] = (performance.now() - started) / 1000;
  return result;
}

function indexOf(embedding: Float64Array, cells: number): Held {
  const shape = { numberOfCells: cells, numberOfDims: embedding.length / cells };
  return timed("index", () => scran.buildNeighborSearchIndex(embedding, shape));
}

/** Its counts of neighbours leave the cell itself out; ours do not. */
const others = (neighborhood: unknown) => Number(neighborhood) - 1;

function layOut(index: Held, { cells, settings }: Task, exchange: Exchange): void {
  const options = {
    neighbors: others(settings.umapNeighbors),
    minDist: settings.minDist,
    epochs: cells > 10_000 ? 200 : 500,
  };
  const { x, y } = timed("UMAP", () => scran.runUmap(index, options));
  index.free();
  exchange.write(
    "layout.f32",
    Float32Array.from({ length: 2 * cells }, (_, at) => (at % 2 === 0 ? x : y)[at >> 1]),
  );
}

/** Whatever is no longer needed is freed at once, as its documentation advises. */
function countsToUmap(task: Task, exchange: Exchange): void {
  const { file, cells, genes, settings } = task;
  const block = exchange.ints("batch.i32");
  const counts = timed("read", () =>
    scran.initializeSparseMatrixFromHdf5Group(file, "X", genes, cells, false),
  );
  const values = timed("normalise", () => scran.normalizeCounts(counts));
  const features = timed("genes", () =>
    scran.chooseHvgs(scran.modelGeneVariances(values, { block }), {
      number: settings.nFeatures,
      minimum: Number.NEGATIVE_INFINITY,
    }),
  );
  const components = timed("PCA", () =>
    scran.runPca(values, { features, numberOfPCs: settings.d, block, blockMethod: "project" }),
  );
  for (const held of [values, counts]) held.free();
  const corrected = timed("MNN", () => scran.mnnCorrect(components, block, { k: settings.k }));
  components.free();
  const index = indexOf(corrected, cells);
  const graph = timed("graph", () =>
    scran.buildSnnGraph(index, { neighbors: others(settings.k), scheme: "jaccard" }),
  );
  const clusters = timed("clusters", () =>
    scran.clusterGraph(graph, { multiLevelResolution: settings.resolution }).membership(),
  );
  graph.free();
  layOut(index, task, exchange);
  exchange.write("corrected.f32", Float32Array.from(corrected));
  exchange.write("clusters.i32", clusters);
}

for (const folder of folders) {
  const exchange = new Exchange(folder);
  const task = exchange.json<Task>("task.json");
  stages = {};
  if (task.contest === "umap")
    layOut(indexOf(Float64Array.from(exchange.floats("embedding.f32")), task.cells), task, exchange);
  else countsToUmap(task, exchange);
  exchange.write("outcome.json", {
    version: require(join(installed, "node_modules", "scran.js", "package.json")).version,
    seconds: Object.values(stages).reduce((sum, seconds) => sum + seconds),
    megabytes: peakMegabytes(),
    stages,
  });
}
await scran.terminate();
