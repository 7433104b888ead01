import { checkpoint, type Monitor } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Cpu, Scope } from "#compute/wasm/cpu.ts";
import { sumPartsInto } from "#compute/wasm/dense-product.ts";
import { type Blocks, cutSpans, SPAN_WORDS, scheduleOf, wordsOf } from "./blocks.ts";
import type { Design } from "./design.ts";
import { correctSlab, measureSlab, weighSlab } from "./products.gen.ts";
import type { Cells, SoftClusters, Swept } from "./soft-clusters.ts";
import { assignSegments, countSegments, sumSegment } from "./sweep.gen.ts";

const SLAB_CELLS = 512;
/** The kernels take rows four at a time. */
const SPARE_ROWS = 3;
/** A block with fewer memberships is done before another thread has woken. */
const SHARED_BLOCK = 100_000;
/** Keeps two threads' scratch off one cache line. */
const SCRATCH_GAP = 32;

const padded = (count: number) => Math.ceil(count / 4) * 4;

export class WasmClusters implements SoftClusters {
  private readonly scope: Scope;
  /** Holds `weights`, which outlive their sweep. */
  private readonly lastSweep: Scope;
  private weights: Float32Array = new Float32Array(0);
  private readonly design: Design;
  private readonly clusters: number;
  private readonly stride: number;
  private readonly dims: number;
  private readonly tables;
  private readonly swept: Swept[] = [];

  constructor(
    private readonly cpu: Cpu,
    { original, design, sigma }: Cells,
  ) {
    const { rows: cells, cols: dims } = original;
    const { groups, levels } = design;
    const stride = padded(sigma.length);
    const scope = cpu.scope();
    const withSpareRows = () => {
      const rows = scope.floats((cells + SPARE_ROWS) * dims);
      rows.set(original.data);
      return rows;
    };
    const scratchLength = 4 * Math.max(stride, padded(dims)) + SCRATCH_GAP;
    [this.scope, this.lastSweep] = [scope, cpu.scope()];
    [this.design, this.clusters, this.stride, this.dims] = [design, sigma.length, stride, dims];
    try {
      this.tables = {
        original: withSpareRows(),
        corrected: withSpareRows(),
        /** Affinities during the sweeps, and memberships after them. */
        table: scope.scratch((cells + SPARE_ROWS) * stride),
        shifts: scope.scratch(cells),
        scales: scope.scratch(cells),
        weightRows: scope.ints(cells),
        sigma: scope.floats(Array.from({ length: stride }, (_, cluster) => sigma[cluster] ?? 0)),
        shares: scope.floats(levels.map((level) => level.cells / cells)),
        /** The row after the levels' holds the totals. */
        rowsOfGroups: scope.ints(groups.flatMap((group) => [...group.levels, levels.length])),
        slabs: scope.ints(wordsOf(cutSpans(groups, SLAB_CELLS))),
        scratch: [scope.scratch(cpu.threads * scratchLength), scratchLength] as const,
      };
    } catch (error) {
      scope[Symbol.dispose]();
      throw error;
    }
  }

  measure(centroids: Matrix): void {
    const { cpu, stride, dims } = this;
    const { slabs, corrected, sigma, scratch, table, shifts, scales, weightRows } = this.tables;
    using scope = cpu.scope();
    const sloped = scope.floats(dims * stride);
    for (let k = 0; k < centroids.rows; k++) {
      for (let dim = 0; dim < dims; dim++)
        sloped[dim * stride + k] = (2 * centroids.data[k * dims + dim]) / sigma[k];
    }
    const intercepts = scope.floats(sigma.map((value) => (value > 0 ? -2 / value : -1e30)));
    const inputs = [slabs, corrected, dims, sloped, intercepts, stride] as const;
    cpu.run(measureSlab, slabs.length / SPAN_WORDS, ...inputs, ...scratch, table, shifts, scales);
    this.renewWeights(1).fill(1);
    weightRows.fill(0);
  }

  async sweep(blocks: Blocks, theta: readonly number[], monitor: Monitor): Promise<void> {
    const { cpu, design, stride, clusters } = this;
    const { table, shifts, scales, weightRows, rowsOfGroups, shares, sigma } = this.tables;
    const schedule = scheduleOf(blocks, cutSpans(design.groups));
    const count = schedule.segments.length / SPAN_WORDS;
    using scope = cpu.scope();
    const segments = scope.ints(schedule.segments);
    const sums = scope.scratch(count * stride);
    const costs = scope.doubles(count);
    const cells = [segments, scope.ints(schedule.rows), stride, table, scales, weightRows] as const;
    const width = rowsOfGroups.length / design.groups.length;
    const counts = [rowsOfGroups, width, scope.doubles((design.levels.length + 1) * stride)] as const;
    const recount = (first: number, end: number, sign: 1 | -1) =>
      cpu.run(countSegments, 1, segments, sums, stride, ...counts, first, end, sign);

    // A block's memberships do not change before its turn, so what each must give back is summed at once.
    cpu.run(sumSegment, count, ...cells, this.weights, sums);
    recount(0, count, 1);
    const results = [this.renewWeights(count), sums, costs, shifts] as const;
    const assigning = [...cells, ...results, ...counts, shares, scope.floats(theta), sigma] as const;
    const isShared = (blocks.blockOf.length / blocks.count) * stride >= SHARED_BLOCK;
    for (let block = 0; block < blocks.count; block++) {
      if (isShared || block % 32 === 0) await checkpoint(monitor);
      const [first, end] = [schedule.blockStarts[block], schedule.blockStarts[block + 1]];
      recount(first, end, -1);
      cpu.run(assignSegments, isShared ? end - first : 1, ...assigning, first, end, isShared ? 1 : count);
      recount(first, end, 1);
    }

    const byGroup = new Float64Array(design.groups.length * clusters);
    for (let segment = 0; segment < count; segment++) {
      const start = segments[segment * SPAN_WORDS + 2] * clusters;
      for (let k = 0; k < clusters; k++) byGroup[start + k] += sums[segment * stride + k];
    }
    this.swept.push({ byGroup, cost: sumOf(costs) });
  }

  async report(): Promise<Swept[]> {
    return this.swept.splice(0);
  }

  async summarize(): Promise<{ sweeps: Swept[]; moments: Matrix[] }> {
    const { cpu, stride, clusters, dims } = this;
    const { slabs, original, table, scales, weightRows } = this.tables;
    const count = slabs.length / SPAN_WORDS;
    const size = padded(dims) * stride;
    using scope = cpu.scope();
    const parts = scope.scratch(count * size);
    cpu.run(weighSlab, count, slabs, original, dims, stride, table, scales, weightRows, this.weights, parts);
    const total = scope.scratch(size);
    let first = 0;
    const moments = this.design.groups.map(({ start, end }) => {
      const last = first + Math.ceil((end - start) / SLAB_CELLS);
      sumPartsInto(cpu, parts.subarray(first * size, last * size), total);
      first = last;
      const sums = zeros(clusters, dims);
      for (let k = 0; k < clusters; k++) {
        for (let dim = 0; dim < dims; dim++) sums.data[k * dims + dim] = total[dim * stride + k];
      }
      return sums;
    });
    return { sweeps: await this.report(), moments };
  }

  correct(effects: readonly Matrix[]): void {
    const { cpu, stride, dims } = this;
    const { slabs, original, table, scratch, corrected } = this.tables;
    const cols = padded(dims);
    using scope = cpu.scope();
    const all = scope.floats(effects.length * stride * cols);
    for (const [group, { rows, data }] of effects.entries()) {
      for (let k = 0; k < rows; k++) {
        for (let dim = 0; dim < dims; dim++) all[(group * stride + k) * cols + dim] = data[k * dims + dim];
      }
    }
    const tasks = slabs.length / SPAN_WORDS;
    cpu.run(correctSlab, tasks, slabs, original, dims, stride, table, all, ...scratch, corrected);
  }

  async corrected(): Promise<Matrix> {
    return this.inInputOrder(this.tables.corrected, this.dims, this.dims);
  }

  async memberships(): Promise<Matrix> {
    return this.inInputOrder(this.tables.table, this.stride, this.clusters);
  }

  [Symbol.dispose](): void {
    this.lastSweep[Symbol.dispose]();
    this.scope[Symbol.dispose]();
  }

  private renewWeights(rows: number): Float32Array {
    this.lastSweep[Symbol.dispose]();
    this.weights = this.lastSweep.scratch(rows * this.stride);
    return this.weights;
  }

  private inInputOrder(data: Float32Array, stride: number, cols: number): Matrix {
    const { cells } = this.design;
    const copy = zeros(cells.length, cols);
    for (let row = 0; row < cells.length; row++)
      copy.data.set(data.subarray(row * stride, row * stride + cols), cells[row] * cols);
    return copy;
  }
}
