// Fits of one size advance together, so that one wide product with X serves them all.
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowOf, rowRange, stackRows, zeros } from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import type { Fit, Model } from "./model.ts";
import type { HeldSamples } from "./samples.ts";
import { collectTargets, finishIteration, gatherModules, updateCells, updateCommon } from "./updates.gen.ts";

/** As in the kernels. */
const BLOCK = 256;

export interface StopRule {
  maxIterations: number;
  /** A fit stops when its loss falls by less than this. */
  tolerance: number;
}

/** Where the cells lie in kernel memory: by condition, each condition in whole blocks. */
interface Layout {
  readonly starts: Int32Array;
  /** Of each cell. */
  readonly positions: Int32Array;
  /** At each position, 1 / the size of the cell's sample. */
  readonly weights: Float32Array;
}

const roundUp = (count: number, unit: number) => Math.ceil(count / unit) * unit;
/** An odd number of cache lines, so that the vectors of a fit do not compete for one set of the cache. */
const strideFor = (count: number) => roundUp(count, 32) + 16;

function layOut(scope: Scope, { cellsOfCondition, sample, sampleSizes }: HeldSamples): Layout {
  const starts = scope.ints(blockStartsOf(cellsOfCondition.map((cells) => roundUp(cells.length, BLOCK))));
  const positions = new Int32Array(sample.codes.length);
  const weights = scope.floats(starts[starts.length - 1]);
  for (const [condition, cells] of cellsOfCondition.entries()) {
    for (let row = 0; row < cells.length; row++) {
      positions[cells[row]] = starts[condition] + row;
      weights[starts[condition] + row] = 1 / sampleSizes[sample.codes[cells[row]]];
    }
  }
  return { starts, positions, weights };
}

/** A model in kernel memory. */
class Member {
  readonly losses: number[] = [];
  /** Of the kernels' `Fit`. */
  readonly address: number;
  private readonly usage: Matrix;
  private readonly modules: Matrix;
  private readonly scalars: Float64Array;

  constructor(
    scope: Scope,
    private readonly layout: Layout,
    private readonly start: Model,
    lambda: number,
    free: readonly [first: number, end: number],
  ) {
    const { starts, positions, weights } = layout;
    const { common, specific, commonUsage, specificUsage } = start;
    const factors = commonUsage.cols + specificUsage.cols;
    const padded = (rows: number, cols: number) => ({
      rows,
      cols: strideFor(cols),
      data: scope.floats(rows * strideFor(cols)),
    });
    this.usage = padded(factors, weights.length);
    for (const [{ cols, data }, first] of [
      [commonUsage, 0],
      [specificUsage, common.rows],
    ] as const) {
      for (let col = 0; col < cols; col++) {
        const levels = rowOf(this.usage, first + col);
        for (let cell = 0; cell < positions.length; cell++) levels[positions[cell]] = data[cell * cols + col];
      }
    }
    const stacked = stackRows([common, ...specific]);
    this.modules = padded(stacked.rows, stacked.cols);
    for (let row = 0; row < stacked.rows; row++) rowOf(this.modules, row).set(rowOf(stacked, row));
    this.scalars = scope.doubles([lambda, 0]);

    const grams = [weights.length / BLOCK, specific.length, specific.length].map((count) =>
      scope.doubles(count * factors ** 2),
    );
    const targets = scope.floats(this.modules.data.length);
    const arrays = [
      this.usage.data,
      this.modules.data,
      targets,
      ...grams,
      this.scalars,
      scope.floats(stacked.rows),
      starts,
    ];
    const sizes = [
      this.usage.cols,
      this.modules.cols,
      common.cols,
      common.rows,
      specificUsage.cols,
      specific.length,
    ];
    this.address = scope.ints([...arrays.map((array) => array.byteOffset), ...sizes, ...free]).byteOffset;
  }

  /** Records the last iteration's loss, and returns by how much it fell. */
  recordLoss(constant: number): number {
    const previous = this.losses.at(-1) ?? Number.POSITIVE_INFINITY;
    this.losses.push(constant + this.scalars[1]);
    return previous - this.losses[this.losses.length - 1];
  }

  toFit(): Fit {
    const { positions } = this.layout;
    const { rows: k, cols: genes } = this.start.common;
    const kCondition = this.start.specificUsage.cols;
    const usage = (first: number, cols: number) => {
      const matrix = zeros(positions.length, cols);
      for (let col = 0; col < cols; col++) {
        const levels = rowOf(this.usage, first + col);
        for (let cell = 0; cell < positions.length; cell++)
          matrix.data[cell * cols + col] = levels[positions[cell]];
      }
      return matrix;
    };
    const modules = zeros(this.modules.rows, genes);
    for (let row = 0; row < modules.rows; row++)
      modules.data.set(rowOf(this.modules, row).subarray(0, genes), row * genes);
    return {
      common: rowRange(modules, 0, k),
      commonUsage: usage(0, k),
      specific: this.start.specific.map((_, at) =>
        rowRange(modules, k + at * kCondition, k + (at + 1) * kCondition),
      ),
      specificUsage: usage(k, kCondition),
      losses: this.losses,
    };
  }
}

/** One iteration of these fits, or without `update` only the sums that the first one needs. */
async function advance(
  data: HeldSamples,
  { weights }: Layout,
  members: readonly Member[],
  { free, factors, update }: { free: number; factors: number; update: boolean },
  { backend }: Job,
): Promise<void> {
  const { cpu } = backend;
  const count = members.length;
  const width = roundUp(count * free, 4);
  const geneTasks = Math.ceil(data.genes / BLOCK);
  const stride = strideFor(BLOCK + factors);
  using outer = cpu.scope();
  const fits = outer.ints(members.map(({ address }) => address));
  const scratch = outer.scratch(cpu.threads * stride);
  const modules = { rows: data.genes, cols: width, data: outer.floats(data.genes * width) };

  if (update) cpu.run(updateCommon, count, fits);
  for (const [condition, cells] of data.parts.entries()) {
    using scope = cpu.scope();
    const usage = { rows: cells.rows, cols: width, data: scope.floats(cells.rows * width) };
    let products = usage.data;
    if (update) {
      cpu.run(gatherModules, geneTasks, fits, count, condition, width, modules.data);
      products = scope.input((await backend.multiplySparse(cells, modules)).data);
    }
    const cellTasks = Math.ceil(cells.rows / BLOCK);
    cpu.run(
      updateCells,
      cellTasks,
      fits,
      count,
      condition,
      cells.rows,
      weights,
      update,
      width,
      products,
      stride,
      scratch,
      usage.data,
    );
    const targets = await backend.multiplySparse(cells, usage, { transposeA: true });
    cpu.run(collectTargets, geneTasks, fits, count, condition, width, scope.input(targets.data));
  }
  cpu.run(finishIteration, count, fits, update);
}

/**
 * Step 3 from each start, all of one size. Returns working values, not reported ones.
 *
 * @param onlyFrom - Fits only the common modules from this one on, to what the others leave unexplained.
 *   The losses then lack a constant.
 */
export async function fitModels(
  data: HeldSamples,
  starts: readonly { model: Model; lambda: number }[],
  { maxIterations, tolerance, onlyFrom }: StopRule & { onlyFrom?: number },
  job: Job,
): Promise<Fit[]> {
  if (starts.length === 0) return [];
  const { common, specificUsage } = starts[0].model;
  const factors = common.rows + specificUsage.cols;
  const range = onlyFrom === undefined ? ([0, factors] as const) : ([onlyFrom, common.rows] as const);
  const free = range[1] - range[0];
  using scope = job.backend.cpu.scope();
  const layout = layOut(scope, data);
  const members = starts.map(({ model, lambda }) => new Member(scope, layout, model, lambda, range));

  await advance(data, layout, members, { free, factors, update: false }, job);
  for (let iteration = 0, active = members; iteration < maxIterations && active.length > 0; iteration++) {
    // Most fits stop long before the limit.
    await checkpoint(job, "Fitting modules", Math.sqrt(iteration / maxIterations));
    await advance(data, layout, active, { free, factors, update: true }, job);
    active = active.filter((member) => member.recordLoss(data.squaredNorm) >= tolerance);
  }
  return members.map((member) => member.toFit());
}
