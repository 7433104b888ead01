import { range } from "#compute/indices.ts";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { multiplyInto } from "#compute/wasm/dense-product.ts";
import { blockBounds, type Schedule, SEGMENT_WORDS, scheduleOf } from "./blocks.ts";
import type { Design } from "./design.ts";
import type { Settings } from "./settings.ts";
import { assignSegment, exponentiate, sumSegment } from "./sweep.gen.ts";
import { Tally } from "./tally.ts";

const CELLS_PER_TASK = 1024;
/** The objective is reported as if there were this many cells. */
const OBJECTIVE_CELLS = 2000;
/** Relative to a group's largest weight. It keeps every cell's total above 0 in float32. */
const SMALLEST_WEIGHT = 1e-30;

/** A schedule in kernel memory, with room for each segment's results. */
interface Plan {
  readonly rows: Int32Array;
  readonly segments: Int32Array;
  readonly sums: Float32Array;
  readonly costs: Float64Array;
}

/** Soft k-means that rewards clusters in which the levels mix. Rows are in the design's order. */
export class SoftClusters {
  /** Cells × clusters, padded with zero columns to a multiple of 4. */
  readonly memberships: Matrix;
  tally: Tally;
  private readonly affinities: Float32Array;
  private readonly shifts: Float32Array;
  private readonly sigma: Float32Array;
  /** Groups × clusters: how strongly each cluster draws a group's cells. */
  private readonly weights: Float32Array;
  private readonly pulls: Float64Array;
  private readonly everyCell: Schedule;

  /** The arrays live as long as `scope`. */
  constructor(
    private readonly cpu: Cpu,
    scope: Scope,
    private readonly design: Design,
    private readonly settings: Settings,
  ) {
    const cells = design.cells.length;
    const stride = Math.ceil(settings.nClusters / 4) * 4;
    this.memberships = { rows: cells, cols: stride, data: scope.scratch(cells * stride) };
    this.affinities = scope.scratch(cells * stride);
    this.shifts = scope.scratch(cells);
    this.sigma = scope.floats(stride);
    this.sigma.set(settings.sigma);
    this.weights = scope.floats(design.groups.length * stride);
    this.pulls = new Float64Array(design.levels.length * settings.nClusters);
    this.tally = new Tally(design, settings.nClusters);
    this.everyCell = scheduleOf(design, range(cells), [0, cells]);
  }

  /** Assigns the cells by cosine distance alone, and returns the objective. */
  reset(embedding: Matrix, centroids: Matrix): number {
    const { cpu, affinities, shifts, sigma } = this;
    const { rows: cells, cols: stride } = this.memberships;
    const dims = embedding.cols;
    using scope = cpu.scope();
    const points = scope.input(embedding.data);
    const padded = { rows: stride, cols: dims, data: scope.floats(stride * dims) };
    padded.data.set(centroids.data);
    multiplyInto(cpu, { ...embedding, data: points }, padded, { transposeB: true }, affinities);
    const slopes = scope.floats(sigma.map((value) => (value > 0 ? 2 / value : 0)));
    const intercepts = scope.floats(sigma.map((value) => (value > 0 ? -2 / value : -1e30)));
    const tasks = Math.ceil(cells / CELLS_PER_TASK);
    cpu.run(
      exponentiate,
      tasks,
      CELLS_PER_TASK,
      cells,
      points,
      dims,
      slopes,
      intercepts,
      stride,
      affinities,
      shifts,
    );

    this.weights.fill(1);
    const plan = this.planOf(scope, this.everyCell);
    const cost = this.assign(plan, 0, plan.costs.length);
    return this.finish(plan, cost);
  }

  /** Reassigns the cells block by block, in the given order of the input's cells, and returns the objective. */
  async sweep(shuffled: Int32Array, monitor: Monitor): Promise<number> {
    const { cpu, design, memberships, tally } = this;
    const schedule = scheduleOf(design, shuffled, blockBounds(memberships.rows, this.settings.blockSize));
    using scope = cpu.scope();
    const plan = this.planOf(scope, schedule);
    // A block's memberships do not change before its turn, so what each must give back is summed at once.
    cpu.run(
      sumSegment,
      plan.costs.length,
      plan.segments,
      plan.rows,
      memberships.data,
      memberships.cols,
      plan.sums,
    );
    let cost = 0;
    for (let block = 0; block + 1 < schedule.blockStarts.length; block++) {
      await checkpoint(monitor);
      const [first, end] = schedule.blockStarts.slice(block, block + 2);
      this.count(tally, plan, first, end, -1);
      this.updateWeights();
      cost += this.assign(plan, first, end);
      this.count(tally, plan, first, end, 1);
    }
    return this.finish(plan, cost);
  }

  /** Cells × clusters, in the input's order. */
  copyMemberships(): Matrix {
    const { rows, cols: stride, data } = this.memberships;
    const clusters = this.settings.nClusters;
    const copy = zeros(rows, clusters);
    for (let row = 0; row < rows; row++)
      copy.data.set(data.subarray(row * stride, row * stride + clusters), this.design.cells[row] * clusters);
    return copy;
  }

  private planOf(scope: Scope, { rows, segments }: Schedule): Plan {
    const count = segments.length / SEGMENT_WORDS;
    return {
      rows: scope.ints(rows),
      segments: scope.ints(segments),
      sums: scope.scratch(count * this.memberships.cols),
      costs: scope.doubles(count),
    };
  }

  private count(tally: Tally, { segments, sums }: Plan, first: number, end: number, sign: 1 | -1): void {
    for (let segment = first; segment < end; segment++)
      tally.add(segments[segment * SEGMENT_WORDS + 2], sums, segment * this.memberships.cols, sign);
  }

  /** A group's weight is the sum, not the product, of its levels' ((2E + 1) / (O + E + 1))^θ. */
  private updateWeights(): void {
    const { tally, pulls, weights } = this;
    const { nClusters: clusters, theta } = this.settings;
    for (let level = 0, at = 0; level < theta.length; level++) {
      for (let k = 0; k < clusters; k++, at++) {
        const expected = tally.expected(level, k);
        const ratio = (2 * expected + 1) / (tally.observed[at] + expected + 1);
        pulls[at] = theta[level] === 2 ? ratio * ratio : ratio ** theta[level];
      }
    }
    const summed = new Float64Array(clusters);
    for (const [group, { levels }] of this.design.groups.entries()) {
      summed.fill(0);
      for (const level of levels) for (let k = 0; k < clusters; k++) summed[k] += pulls[level * clusters + k];
      let largest = Number.MIN_VALUE;
      for (let k = 0; k < clusters; k++) if (summed[k] > largest) largest = summed[k];
      const start = group * this.memberships.cols;
      for (let k = 0; k < clusters; k++) weights[start + k] = summed[k] / largest + SMALLEST_WEIGHT;
    }
  }

  /** Reassigns the cells of some segments, and returns their Σ R · (distance + σ ln R). */
  private assign({ rows, segments, sums, costs }: Plan, first: number, end: number): number {
    const { weights, sigma } = this;
    const { cols: stride, data: memberships } = this.memberships;
    this.cpu.run(
      assignSegment,
      end - first,
      segments.subarray(first * SEGMENT_WORDS),
      rows,
      this.affinities,
      this.shifts,
      weights,
      sigma,
      stride,
      memberships,
      sums.subarray(first * stride),
      costs.subarray(first),
    );
    let cost = 0;
    for (let segment = first; segment < end; segment++) cost += costs[segment];
    return cost;
  }

  /** Counts afresh, so that rounding errors do not pile up, and adds the diversity term to the cost. */
  private finish(plan: Plan, cost: number): number {
    const { nClusters: clusters, theta, sigma } = this.settings;
    const tally = new Tally(this.design, clusters);
    this.count(tally, plan, 0, plan.costs.length, 1);
    this.tally = tally;
    let diversity = 0;
    for (let level = 0, at = 0; level < theta.length; level++) {
      for (let k = 0; k < clusters; k++, at++) {
        const observed = tally.observed[at];
        const expected = tally.expected(level, k);
        diversity +=
          sigma[k] * theta[level] * observed * Math.log((observed + expected + 1) / (2 * expected + 1));
      }
    }
    return ((cost + diversity) * OBJECTIVE_CELLS) / this.memberships.rows;
  }
}
