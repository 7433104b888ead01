import chiSquareCdf from "@stdlib/stats-base-dists-chisquare-cdf";
import type { Neighbors } from "#compute/backend.ts";
import { byName, cellsByLevel, type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { connectedComponents, type Graph, subgraph } from "../cluster/graph.ts";
import { findNeighbors, neighborhoods } from "../neighbors/search.ts";
import { diffusionCoordinates } from "./diffusion.ts";
import type { MetricParameters } from "./parameters.ts";

export const MIN_KBET_CELLS = 10;
const MIN_CONNECTED_SHARE = 0.75;
/** So many tests give a label's acceptance to about 0.01. */
const MAX_TESTED_CELLS = 2500;

export interface BatchTests {
  readonly statistics: Float64Array;
  readonly pValues: Float64Array;
  /** The share of cells whose p-value is at least alpha. */
  readonly acceptance: number;
}

/**
 * Pearson's test of each neighbourhood's batches against the overall frequencies
 * (kBET; Büttner et al. 2019, doi:10.1038/s41592-018-0254-1).
 *
 * @param batch - Two or more levels, none unused.
 */
export function testNeighborhoods({ rows, k, indices }: Neighbors, batch: Factor, alpha: number): BatchTests {
  const expected = Array.from(levelSizes(batch), (size) => (k * size) / batch.codes.length);
  const observed = new Int32Array(expected.length);
  const statistics = new Float64Array(rows).map((_, cell) => {
    observed.fill(0);
    for (let edge = cell * k; edge < (cell + 1) * k; edge++) observed[batch.codes[indices[edge]]]++;
    return expected.reduce((sum, count, level) => sum + (observed[level] - count) ** 2 / count, 0);
  });
  const pValues = statistics.map((statistic) => 1 - chiSquareCdf(statistic, expected.length - 1));
  return { statistics, pValues, acceptance: pValues.filter((p) => p >= alpha).length / rows };
}

/** How many other cells are tested around each cell of a label: a quarter of its mean batch, from 10 to 70. */
export function testedNeighbors(batch: Factor): number {
  return Math.min(70, Math.max(10, Math.floor(batch.codes.length / batch.levels.length / 4)));
}

/** The cells of one label that are tested, all or a sample, each with itself and its nearest others. */
export async function testedNeighborhoods(points: Matrix, others: number, job: Job) {
  const cells = job.random.fork("tested").sample(points.rows, MAX_TESTED_CELLS);
  const k = Math.min(others + 1, points.rows);
  const near =
    cells.length === points.rows
      ? await neighborhoods(points, k, job)
      : await findNeighbors(points, takeRows(points, cells), k, job, { exact: true });
  return { cells, near };
}

async function acceptanceWithin(
  graph: Graph,
  batch: Factor,
  { alpha, diffusionComponents }: MetricParameters,
  job: Job,
): Promise<number> {
  const others = testedNeighbors(batch);
  const components = connectedComponents(graph);
  const sizes = levelSizes(components);
  const kept = indicesWhere(
    graph.nodes,
    (cell) => sizes.length === 1 || sizes[components.codes[cell]] >= 3 * others,
  );
  const keptBatch = byName(takeFactor(batch, kept));
  if (kept.length < MIN_CONNECTED_SHARE * graph.nodes || keptBatch.levels.length < 2) return 0;
  const count = Math.min(diffusionComponents, kept.length - 1);
  const coordinates = await diffusionCoordinates(subgraph(graph, kept), count, job);
  const { near } = await testedNeighborhoods(coordinates, others, job);
  return testNeighborhoods(near, keptBatch, alpha).acceptance;
}

/**
 * scIB's kBET: the acceptance within each label, among neighbours by diffusion on UMAP's graph of all cells.
 * @returns Null for a label with under 10 cells or one batch.
 */
export async function kbetByLabel(
  graph: Graph,
  batch: Factor,
  labels: Factor,
  parameters: MetricParameters,
  job: Job,
): Promise<(number | null)[]> {
  const acceptances: (number | null)[] = [];
  const quiet = withoutProgress(job);
  for (const cells of cellsByLevel(labels)) {
    await checkpoint(job, "Testing the mix of batches", acceptances.length / labels.levels.length);
    const own = byName(takeFactor(batch, cells));
    const testable = cells.length >= MIN_KBET_CELLS && own.levels.length > 1;
    acceptances.push(
      testable ? await acceptanceWithin(subgraph(graph, cells), own, parameters, quiet) : null,
    );
  }
  return acceptances;
}
