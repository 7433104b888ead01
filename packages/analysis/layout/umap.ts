import type { Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, unitRows, zeros } from "#compute/matrix.ts";
import type { Graph } from "../cluster/graph.ts";
import { checkFinite, lowerToFit } from "../neighbors/embedding.ts";
import { type Arrangement, arrangeByLocality, inGivenOrder } from "../neighbors/locality.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { inWaves, ROW_BLOCK } from "../neighbors/waves.ts";
import { fuzzyGraph } from "./affinities.ts";
import { fitCurve } from "./curve.ts";
import { type FrameListener, paceFrames } from "./frames.ts";
import type { LayoutParameters } from "./parameters.ts";
import { principalStart } from "./start.ts";
import { fillPool, moveCells, toRates } from "./umap.gen.ts";
import { checkUmapJsSize, layOutWithUmapJs } from "./umap-js.ts";

/** An epoch draws its negative samples from this many random cells, which stay in cache. */
const POOL_CELLS = 16_384;
/** A draw reads 20 neighbouring places of the pool. */
const POOL_OVERHANG = 20;
const POOL_BLOCK = 2048;
/** Weak repulsion at first lets a group that starts inside another pass out of it. */
const EARLY_SHARE = 0.25;
const EARLY_REPULSION = 0.25;
/** Two cells or fewer have no shape to show. */
const LEAST_CELLS = 3;

interface Schedule {
  readonly minDist: number;
  readonly epochs: number;
  /** In the first epoch. It falls to 0. */
  readonly learningRate: number;
}

export const epochsFor = (cells: number) => (cells > 10_000 ? 200 : 500);

/** Moves the graph's cells. If `start` has further rows, those cells stay put, and are the only ones that repel. */
export async function optimize(
  graph: Graph & Arrangement,
  start: Matrix,
  { minDist, epochs, learningRate: firstRate }: Schedule,
  job: Job,
  onFrame?: FrameListener,
): Promise<Matrix> {
  const { cpu } = job.backend;
  const cells = graph.nodes;
  const fixed = start.rows - cells;
  const repelling = fixed || cells;
  using scope = cpu.scope();
  const offsets = scope.ints(graph.offsets);
  const targets = scope.ints(graph.targets);
  const rates = scope.floats(graph.weights);
  await inWaves(cells, job, "Scheduling edges", (tasks, first) =>
    cpu.run(toRates, tasks, first, ROW_BLOCK, cells, offsets, rates),
  );

  let fullest = 0;
  for (let first = 0; first < cells; first += ROW_BLOCK) {
    fullest = Math.max(fullest, offsets[Math.min(cells, first + ROW_BLOCK)] - offsets[first]);
  }
  const stride = 2 * ROW_BLOCK + 128 + fullest;
  const poolSize = Math.min(repelling, POOL_CELLS) + POOL_OVERHANG;
  const pool = scope.floats(2 * poolSize);
  const { a, b } = fitCurve(minDist);
  const problem = [ROW_BLOCK, cells, offsets, targets, rates, a, b] as const;
  const space = [pool, poolSize, scope.ints(cpu.threads * stride), stride] as const;
  const random = job.random.fork("umap");
  const shuffled = scope.ints(random.permutation(repelling).map((cell) => (fixed ? cells + cell : cell)));
  let [positions, moved] = [scope.floats(start.data), scope.floats(start.data)];

  const offerFrame = paceFrames(onFrame);
  const snapshot = () => ({
    rows: cells,
    cols: 2,
    data: inGivenOrder(positions.subarray(0, 2 * cells), 2, graph),
  });
  const tasks = Math.ceil(cells / ROW_BLOCK);
  for (let epoch = 0; epoch < epochs; epoch++) {
    await checkpoint(job, "Laying out UMAP", epoch / epochs);
    offerFrame(snapshot);
    cpu.run(
      fillPool,
      Math.ceil(poolSize / POOL_BLOCK),
      POOL_BLOCK,
      positions,
      shuffled,
      repelling,
      random.integer(repelling),
      poolSize,
      pool,
    );
    const learningRate = firstRate * (1 - epoch / epochs);
    const repulsion = epoch < EARLY_SHARE * epochs ? EARLY_REPULSION : 1;
    cpu.run(
      moveCells,
      tasks,
      ...problem,
      epoch,
      learningRate,
      repulsion,
      random.uint32() | 0,
      ...space,
      positions,
      moved,
    );
    [positions, moved] = [moved, positions];
  }
  return snapshot();
}

/** For rows of unit length, 1 − cos is half the squared distance. */
export function toCosineDistances(neighbors: Neighbors): Neighbors {
  const { distances } = neighbors;
  for (let at = 0; at < distances.length; at++) distances[at] *= distances[at] / 2;
  return neighbors;
}

/** Cells × 2 positions by UMAP (McInnes et al. 2018, arXiv:1802.03426). */
export async function umap(
  embedding: Matrix,
  { umapNeighbors, minDist, umapMetric, umapEngine }: Omit<LayoutParameters, "perplexity">,
  job: Job,
  onFrame?: FrameListener,
): Promise<Matrix> {
  checkFinite(embedding);
  const cells = embedding.rows;
  if (cells < LEAST_CELLS) return cells === 0 ? zeros(0, 2) : principalStart(embedding, job);
  const mostNeighbors = umapEngine === "umap-js" ? cells - 1 : cells;
  const k = lowerToFit("umapNeighbors", umapNeighbors, mostNeighbors, cells, job);
  if (umapEngine === "umap-js") checkUmapJsSize(cells, k);
  const epochs = epochsFor(cells);

  const measured = umapMetric === "cosine" ? unitRows(embedding) : embedding;
  const search = async (points: Matrix) => {
    const found = await neighborhoods(points, k, job);
    return umapMetric === "cosine" ? toCosineDistances(found) : found;
  };
  if (umapEngine === "umap-js")
    return layOutWithUmapJs(await search(measured), minDist, epochs, job, onFrame);
  const { points, order } = await arrangeByLocality(measured, job);
  const graph = { ...(await fuzzyGraph(await search(points), job)), order };
  return optimize(graph, principalStart(points, job), { minDist, epochs, learningRate: 1 }, job, onFrame);
}
