import type { Neighbors } from "#compute/backend.ts";
import type { Job } from "#compute/job.ts";
import type { Graph } from "../cluster/graph.ts";
import { reverseLists } from "../neighbors/reverse.ts";
import { inWaves, ROW_BLOCK } from "../neighbors/waves.ts";
import { joinDirections, weighByPerplexity, weighFuzzily } from "./affinities.gen.ts";

async function affinityGraph(
  { rows: cells, k, indices, distances }: Neighbors,
  overlap: number,
  job: Job,
  weigh: (tasks: number, first: number, values: Float32Array) => void,
): Promise<Graph> {
  const { cpu } = job.backend;
  using scope = cpu.scope();
  const directed = scope.floats(distances);
  await inWaves(cells, job, "Weighing neighbours", (tasks, first) => weigh(tasks, first, directed));

  const lists = scope.ints(indices);
  const reverse = reverseLists(cpu, scope, lists, 1, cells);
  const scratch = scope.ints(cpu.threads * cells);
  const offsets = scope.ints(cells + 1);
  const input = [
    ROW_BLOCK,
    cells,
    k,
    lists,
    directed,
    reverse.offsets,
    reverse.rows,
    overlap,
    scratch,
  ] as const;
  const pass = (fill: boolean, targets: Int32Array, weights: Float32Array) =>
    inWaves(cells, job, fill ? "Building the graph" : "Counting edges", (tasks, first) =>
      cpu.run(joinDirections, tasks, first, ...input, fill, offsets, targets, weights),
    );

  await pass(false, scope.ints(0), scope.floats(0));
  for (let cell = 0; cell < cells; cell++) offsets[cell + 1] += offsets[cell];
  const targets = scope.ints(offsets[cells]);
  const weights = scope.scratch(offsets[cells]);
  await pass(true, targets, weights);
  return { nodes: cells, offsets: offsets.slice(), targets: targets.slice(), weights: weights.slice() };
}

/**
 * UMAP's graph (McInnes et al. 2018). A cell weighs a neighbour exp(−max(0, d − ρ) / σ), where ρ is its smallest
 * positive distance and σ makes the weights sum to log₂ k; the two directions join as w + w′ − w · w′.
 *
 * @param neighbors - As `neighborhoods` gives them: each cell itself first.
 */
export function fuzzyGraph(neighbors: Neighbors, job: Job): Promise<Graph> {
  return affinityGraph(neighbors, 1, job, (tasks, first, values) =>
    job.backend.cpu.run(weighFuzzily, tasks, first, ROW_BLOCK, neighbors.rows, neighbors.k, values),
  );
}

/** t-SNE's graph: p(j | i) + p(i | j), for Gaussians of the given perplexity. It sums to twice the cells. */
export function perplexityGraph(neighbors: Neighbors, perplexity: number, job: Job): Promise<Graph> {
  const { rows, k } = neighbors;
  return affinityGraph(neighbors, 0, job, (tasks, first, values) =>
    job.backend.cpu.run(weighByPerplexity, tasks, first, ROW_BLOCK, rows, k, perplexity, values),
  );
}
