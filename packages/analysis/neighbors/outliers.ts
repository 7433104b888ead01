// The index rounds all points to one grid. A few that lie very far out would make it too coarse for the rest.

import type { Metric, Neighbors } from "#compute/backend.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import { columnOf, type Matrix, takeRows } from "#compute/matrix.ts";
import { median, quantile } from "#compute/statistics.ts";
import { squaredDistance } from "./distance.ts";
import { checkFinite } from "./embedding.ts";

export type Search = (points: Matrix, queries: Matrix) => Promise<Neighbors>;

const SAMPLED_POINTS = 256;
/** The core reaches this many times as far as nine points in ten do. */
const CORE_REACH = 16;
/** The grid is fine enough until a point lies this many times as far out as the core ends. */
const FAR = 8;

function distancesFrom(origin: Matrix, points: Matrix, metric: Metric): Float64Array {
  return new Float64Array(points.rows).map((_, row) =>
    Math.sqrt(squaredDistance(points, row, origin, 0, metric)),
  );
}

/** Searches the core with `indexed`, and with `exact` for each query whose neighbours may lie outside it. */
export async function searchAroundOutliers(
  points: Matrix,
  queries: Matrix,
  k: number,
  metric: Metric,
  { indexed, exact }: { indexed: Search; exact: Search },
): Promise<Neighbors> {
  const spaced = Array.from(range(SAMPLED_POINTS), (at) => Math.floor((at * points.rows) / SAMPLED_POINTS));
  const sample = takeRows(points, spaced);
  const medians = Float32Array.from(range(points.cols), (col) => median(columnOf(sample, col)));
  const origin = { rows: 1, cols: points.cols, data: medians };
  const edge = CORE_REACH * quantile(distancesFrom(origin, sample, metric), 0.9);
  const ofPoints = distancesFrom(origin, points, metric);
  const ofQueries = queries === points ? ofPoints : distancesFrom(origin, queries, metric);
  const isFar = (distance: number) => distance > FAR * edge;
  if (!ofPoints.some(isFar) && !ofQueries.some(isFar)) return indexed(points, queries);

  for (const cells of new Set([points, queries])) checkFinite(cells);
  const core = indicesWhere(points.rows, (point) => ofPoints[point] <= edge);
  const inside = indicesWhere(queries.rows, (query) => ofQueries[query] <= edge);
  if (2 * core.length < points.rows || 2 * inside.length < queries.rows) return indexed(points, queries);
  const corePoints = takeRows(points, core);
  const inCore = await indexed(corePoints, queries === points ? corePoints : takeRows(queries, inside));

  const indices = new Int32Array(queries.rows * k).fill(-1);
  const distances = new Float32Array(queries.rows * k);
  for (const [row, query] of inside.entries()) {
    if (ofQueries[query] + inCore.distances[(row + 1) * k - 1] > edge) continue;
    for (let rank = 0; rank < k; rank++) {
      indices[query * k + rank] = core[inCore.indices[row * k + rank]];
      distances[query * k + rank] = inCore.distances[row * k + rank];
    }
  }
  const unsure = indicesWhere(queries.rows, (query) => indices[query * k] < 0);
  const found = await exact(points, takeRows(queries, unsure));
  for (const [row, query] of unsure.entries()) {
    indices.set(found.indices.subarray(row * k, (row + 1) * k), query * k);
    distances.set(found.distances.subarray(row * k, (row + 1) * k), query * k);
  }
  return { rows: queries.rows, k, indices, distances };
}
