import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { centerColumns, type Matrix, zeros } from "#compute/matrix.ts";
import type { Graph } from "../cluster/graph.ts";
import { checkFinite, lowerToFit } from "../neighbors/embedding.ts";
import { type Arrangement, arrangeByLocality, inGivenOrder } from "../neighbors/locality.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { ROW_BLOCK } from "../neighbors/waves.ts";
import { perplexityGraph } from "./affinities.ts";
import { type FrameListener, paceFrames } from "./frames.ts";
import type { LayoutParameters } from "./parameters.ts";
import { principalStart } from "./start.ts";
import { attract, descend, repel } from "./tsne.gen.ts";

const ITERATIONS = 1000;
const EARLY_ITERATIONS = 250;
const EXAGGERATION = 12;
const LEAF_BLOCK = 8;
const COORDINATE_BLOCK = 8192;
/** A tree has under two nodes a cell, of 10 words each. */
const TREE_WORDS_PER_CELL = 20;
/** Fewer cannot bear a perplexity of 1. */
const LEAST_CELLS = 4;

async function optimize(graph: Graph & Arrangement, job: Job, onFrame?: FrameListener): Promise<Matrix> {
  const { cpu } = job.backend;
  const cells = graph.nodes;
  using scope = cpu.scope();
  const targets = scope.ints(graph.targets.length + 3);
  targets.set(graph.targets);
  const edges = [scope.ints(graph.offsets), targets, scope.floats(graph.weights)] as const;
  const leaves = scope.ints(cells + 1);
  const nodes = scope.ints(TREE_WORDS_PER_CELL * cells);
  const tree = [
    cells,
    scope.ints(range(cells)),
    scope.floats(cells),
    scope.floats(cells),
    nodes,
    leaves,
  ] as const;
  const scratch = scope.scratch(cpu.threads * 3 * cells);
  // The step works on whole vectors.
  const coordinates = () => scope.floats(2 * cells + 2);
  const [pulls, pushes] = [coordinates(), coordinates()];
  const totals = scope.doubles(Math.ceil(cells / LEAF_BLOCK));
  // A fixed rate leaves large layouts unfinished (Belkina et al. 2019, doi:10.1038/s41467-019-13055-y).
  const learningRate = Math.max(200, cells / EXAGGERATION);
  const motion = [pulls, pushes, coordinates(), coordinates().fill(1), learningRate] as const;
  const random = job.random.fork("tsne");
  const positions = coordinates().subarray(0, 2 * cells);
  for (let at = 0; at < positions.length; at++) positions[at] = 1e-4 * random.normal();

  const offerFrame = paceFrames(onFrame);
  const snapshot = () => centerColumns({ rows: cells, cols: 2, data: inGivenOrder(positions, 2, graph) });
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    await checkpoint(job, "Laying out t-SNE", iteration / ITERATIONS);
    offerFrame(snapshot);
    cpu.run(attract, 1 + Math.ceil(cells / ROW_BLOCK), ROW_BLOCK, ...edges, positions, pulls, ...tree);
    const leafTasks = Math.ceil(leaves[0] / LEAF_BLOCK);
    cpu.run(repel, leafTasks, LEAF_BLOCK, ...tree, scratch, pushes, totals);
    const total = totals.subarray(0, leafTasks).reduce((sum, part) => sum + part, -cells);

    const early = iteration < EARLY_ITERATIONS;
    const step = [
      (early ? EXAGGERATION : 1) / (2 * cells),
      1 / Math.max(total, 1e-6),
      early ? 0.5 : 0.8,
    ] as const;
    const tasks = Math.ceil(positions.length / COORDINATE_BLOCK);
    cpu.run(descend, tasks, COORDINATE_BLOCK, positions.length, ...motion, ...step, positions);
  }
  return snapshot();
}

/** Cells × 2 positions by Barnes-Hut t-SNE (van der Maaten 2014, JMLR 15:3221). */
export async function tsne(
  embedding: Matrix,
  parameters: Pick<LayoutParameters, "perplexity">,
  job: Job,
  onFrame?: FrameListener,
): Promise<Matrix> {
  checkFinite(embedding);
  const cells = embedding.rows;
  if (cells < LEAST_CELLS) return cells === 0 ? zeros(0, 2) : principalStart(embedding, job);
  const perplexity = lowerToFit("perplexity", parameters.perplexity, (cells - 1) / 3, cells, job);
  const { points, order } = await arrangeByLocality(embedding, job);
  const neighbors = await neighborhoods(points, Math.floor(3 * perplexity + 1e-9) + 1, job);
  return optimize({ ...(await perplexityGraph(neighbors, perplexity, job)), order }, job, onFrame);
}
