import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, stackRows, unitRows, zeros } from "#compute/matrix.ts";
import { findNeighbors } from "../neighbors/search.ts";
import { inWaves, ROW_BLOCK } from "../neighbors/waves.ts";
import { weighQueries } from "./affinities.gen.ts";
import type { LayoutParameters } from "./parameters.ts";
import { epochsFor, optimize, toCosineDistances } from "./umap.ts";

const LEARNING_RATE = 0.25;

/** Positions for new cells on a finished UMAP, which does not move. */
export async function placeOnUmap(
  reference: Matrix,
  layout: Matrix,
  query: Matrix,
  { umapNeighbors, minDist, umapMetric }: LayoutParameters,
  job: Job,
): Promise<Matrix> {
  const { cpu } = job.backend;
  const cells = query.rows;
  const k = Math.min(umapNeighbors, reference.rows);
  const { indices, distances } =
    umapMetric === "cosine"
      ? toCosineDistances(await findNeighbors(unitRows(reference), unitRows(query), k, job))
      : await findNeighbors(reference, query, k, job);
  using scope = cpu.scope();
  const weights = scope.floats(distances);
  await inWaves(cells, job, "Weighing neighbours", (tasks, first) =>
    cpu.run(weighQueries, tasks, first, ROW_BLOCK, cells, k, weights),
  );

  const start = zeros(cells, 2);
  for (let cell = 0; cell < cells; cell++) {
    let [x, y, total] = [0, 0, 0];
    for (let edge = cell * k; edge < (cell + 1) * k; edge++) {
      x += weights[edge] * layout.data[2 * indices[edge]];
      y += weights[edge] * layout.data[2 * indices[edge] + 1];
      total += weights[edge];
    }
    start.data[2 * cell] = x / total;
    start.data[2 * cell + 1] = y / total;
  }
  const graph = {
    nodes: cells,
    offsets: range(cells + 1).map((cell) => cell * k),
    targets: indices.map((neighbor) => cells + neighbor),
    weights,
  };
  const schedule = {
    minDist,
    epochs: Math.floor(epochsFor(reference.rows) / 3),
    learningRate: LEARNING_RATE,
  };
  return optimize(graph, stackRows([start, layout]), schedule, job);
}
