import { cellsByLevel, type Factor, levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, takeRows, unitRows } from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";
import { sampleEachGroup } from "./sampling.ts";
import { measureGroups, packGroup } from "./silhouette.gen.ts";

/** Multiply-adds between two chances to cancel. */
const WORK_PER_STEP = 2e9;
const MIN_SCORED_PER_GROUP = 100;

function width(within: number, between: number): number {
  const larger = Math.max(within, between);
  return larger > 0 ? (between - within) / larger : 0;
}

/**
 * The silhouette width (Rousseeuw 1987) of the given cells, each measured against all cells: from −1, nearer to
 * another group, to 1. A cell alone in its group has width 0.
 *
 * @param groups - Two or more levels, none unused, and no missing value.
 */
export async function silhouetteWidths(
  points: Matrix,
  groups: Factor,
  job: Job,
  cells: Int32Array = range(points.rows),
): Promise<Float32Array> {
  const { cpu } = job.backend;
  const dims = points.cols;
  const members = cellsByLevel(groups);
  const tasks = Math.ceil(cells.length / 4);
  using scope = cpu.scope();
  const rowStarts = scope.ints(blockStartsOf(members.map((group) => group.length)));
  const panelStarts = scope.ints(blockStartsOf(members.map((group) => Math.ceil(group.length / 8))));
  const sorted = scope.scratch(points.data.length);
  for (const [level, group] of members.entries())
    sorted.set(takeRows(points, group).data, rowStarts[level] * dims);
  const panels = scope.scratch(panelStarts[members.length] * 8 * dims);
  cpu.run(packGroup, members.length, sorted, dims, rowStarts, panelStarts, panels);

  const queries = scope.floats(tasks * 4 * dims);
  queries.set(takeRows(points, cells).data);
  const own = scope.ints(tasks * 4);
  own.set(cells.map((cell) => groups.codes[cell]));
  const [within, between] = [scope.scratch(tasks * 4), scope.scratch(tasks * 4)];
  const step = Math.ceil(WORK_PER_STEP / (4 * points.data.length));
  for (let first = 0; first < tasks; first += step) {
    await checkpoint(job, "Measuring silhouettes", first / tasks);
    const count = Math.min(step, tasks - first);
    const layout = [rowStarts, panelStarts, members.length] as const;
    cpu.run(measureGroups, count, first, queries, own, dims, panels, ...layout, within, between);
  }
  return Float32Array.from(cells, (_, i) => (members[own[i]].length > 1 ? width(within[i], between[i]) : 0));
}

export interface SilhouetteSummary {
  /** Mean width over cells. */
  readonly mean: number;
  readonly meanAbsolute: number;
  /** Mean width of each group. */
  readonly byGroup: readonly number[];
}

/** Mean widths. With a `share` below 1 they are unbiased estimates from that share of each group. */
export async function summarizeSilhouette(
  points: Matrix,
  groups: Factor,
  job: Job,
  share = 1,
): Promise<SilhouetteSummary> {
  const sizes = levelSizes(groups);
  const quota = (size: number) => Math.min(size, Math.max(MIN_SCORED_PER_GROUP, Math.ceil(size * share)));
  const cells = sampleEachGroup(groups, quota, job.random.fork("silhouette"));
  const widths = await silhouetteWidths(points, groups, job, cells);
  const byGroup = groups.levels.map(() => 0);
  let [mean, meanAbsolute] = [0, 0];
  for (const [i, cell] of cells.entries()) {
    const size = sizes[groups.codes[cell]];
    const part = widths[i] / quota(size);
    byGroup[groups.codes[cell]] += part;
    mean += (part * size) / points.rows;
    meanAbsolute += (Math.abs(part) * size) / points.rows;
  }
  return { mean, meanAbsolute, byGroup };
}

/**
 * Mean absolute width with cosine distances, against all cells of other groups at once (the measure behind BRAS;
 * Rautenstrauch and Ohler 2025, doi:10.1038/s41587-025-02743-4). Linear in the number of cells.
 */
export function meanAbsoluteCosineWidth(points: Matrix, groups: Factor): number {
  const { rows, cols, data } = unitRows(points);
  const sizes = levelSizes(groups);
  const sums = new Float64Array(sizes.length * cols);
  const overall = new Float64Array(cols);
  for (let cell = 0; cell < rows; cell++) {
    for (let dim = 0; dim < cols; dim++) {
      sums[groups.codes[cell] * cols + dim] += data[cell * cols + dim];
      overall[dim] += data[cell * cols + dim];
    }
  }
  // Rounding leaves parallel vectors this far apart.
  const distance = (cosine: number) => (1 - cosine > 1e-6 ? 1 - cosine : 0);
  let total = 0;
  for (let cell = 0; cell < rows; cell++) {
    const group = groups.codes[cell];
    if (sizes[group] === 1) continue;
    let [own, other] = [0, 0];
    for (let dim = 0; dim < cols; dim++) {
      const value = data[cell * cols + dim];
      own += value * (sums[group * cols + dim] - value);
      other += value * (overall[dim] - sums[group * cols + dim]);
    }
    total += Math.abs(width(distance(own / (sizes[group] - 1)), distance(other / (rows - sizes[group]))));
  }
  return total / rows;
}
