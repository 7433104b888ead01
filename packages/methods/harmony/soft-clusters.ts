import { checkpoint, type Monitor } from "#compute/job.ts";
import { type Matrix, type Matrix64, zeros, zeros64 } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import { clear, lookAt } from "#compute/workspace/rows.ts";
import type { Held, Table, Workspace } from "#compute/workspace/workspace.ts";
import { type Blocks, scheduleOf } from "./blocks.ts";
import type { Design } from "./design.ts";
import { correctCells, measureCells, weighCells } from "./products.ts";
import { assignBlock, countBlocks, type Mixing, reportSweep, sumBlocks } from "./sweep.ts";
import { type Embeddings, holdCells, type Part, padded } from "./tables.ts";

/** Where a sweep left the cells. */
export interface Swept {
  /** Groups × clusters: the summed memberships R. */
  readonly byGroup: Float64Array;
  /** Σ R · (distance + σ ln R). */
  readonly cost: number;
}

export interface Limits {
  /** The most blocks in a sweep. */
  readonly blocks: number;
  /** The most sweeps between two reports. */
  readonly sweeps: number;
}

/**
 * Soft k-means that rewards clusters in which the levels mix. The cells' tables stay in the workspace: only tables
 * over clusters, and the order of each sweep, go in or out. A round is `measure`, sweeps, `summarize` and `correct`.
 */
export class SoftClusters {
  private readonly dims: number;
  private readonly stride: number;
  private readonly parts: readonly Part[];
  private readonly mixing: Mixing;
  private readonly intercepts: Held;
  private readonly reports: Held<Float64Array>;
  private readonly moments: Held<Float64Array>;
  private unreported = 0;

  /** @param sigma - One for each cluster. */
  constructor(
    private readonly space: Workspace,
    embeddings: Embeddings,
    private readonly design: Design,
    private readonly sigma: readonly number[],
    { blocks, sweeps }: Limits,
  ) {
    const { cells, groups, levels } = design;
    const stride = padded(sigma.length);
    const widths = Array.from({ length: stride }, (_, cluster) => sigma[cluster] ?? 0);
    const rowsOfGroups = groups.flatMap((group) => [...group.levels, levels.length]);
    this.dims = embeddings.original.cols;
    this.stride = stride;
    this.parts = holdCells(space, embeddings, design, { stride, blocks });
    this.mixing = {
      counts: space.doubles({ rows: levels.length + 1, cols: stride }),
      rowsOfGroups: space.ints({
        rows: groups.length,
        cols: rowsOfGroups.length / groups.length,
        data: rowsOfGroups,
      }),
      shares: space.floats(levels.map((level) => level.cells / cells.length)),
      theta: space.floats({ rows: levels.length, cols: 1 }),
      sigma: space.floats(widths),
    };
    this.intercepts = space.floats(widths.map((width) => (width > 0 ? -2 / width : -1e30)));
    this.reports = space.doubles({ rows: sweeps * (groups.length + 1), cols: stride });
    this.moments = space.doubles({ rows: groups.length, cols: padded(this.dims) * stride });
  }

  /** Assigns the corrected cells by their cosine distance from the centroids alone. */
  measure({ rows, data }: Matrix): void {
    const { space, dims, stride, sigma, intercepts } = this;
    const sloped = zeros(dims, stride);
    for (let k = 0; k < rows; k++) {
      for (let dim = 0; dim < dims; dim++)
        sloped.data[dim * stride + k] = (2 * data[k * dims + dim]) / sigma[k];
    }
    using centroids = space.floats(sloped);
    for (const { tables } of this.parts) measureCells(space, { ...tables, centroids, intercepts });
  }

  /**
   * Reassigns the cells block by block.
   * @param theta - The reward's strength for each level.
   */
  async sweep({ count, blockOf }: Blocks, theta: readonly number[], monitor: Monitor): Promise<void> {
    const { space, mixing } = this;
    const report = this.reportsOf(this.unreported, ++this.unreported);
    space.write(mixing.theta, theta);
    for (const sums of [mixing.counts, report]) clear(space, { sums });
    const steps = this.parts.map(({ start, spans, tables }) => {
      const own = { count, blockOf: blockOf.subarray(start, start + tables.rows.rows) };
      const schedule = scheduleOf(own, spans);
      for (const name of ["rows", "segments", "blockStarts"] as const)
        space.write(tables[name], schedule[name]);
      return { ...tables, ...mixing, report, spans: spans.length, blocks: count, first: 0, end: 0, sign: 1 };
    });
    // The arguments are changed in place, as copying them would cost as much as a small block.
    const run = (
      kernel: (space: Workspace, step: (typeof steps)[number]) => void,
      first: number,
      end: number,
      sign = 1,
    ) => {
      for (const step of steps) {
        step.first = first;
        step.end = end;
        step.sign = sign;
        kernel(space, step);
      }
    };

    // A block's memberships do not change before its turn, so what each must give back is summed at once.
    run(sumBlocks, 0, count);
    run(countBlocks, 0, count);
    for (let block = 0; block < count; block++) {
      await checkpoint(monitor);
      run(countBlocks, block, block + 1, -1);
      run(assignBlock, block, block + 1);
      run(countBlocks, block, block + 1);
    }
    run(reportSweep, 0, count);
  }

  /** The sweeps that have not been reported yet. */
  async report(): Promise<Swept[]> {
    const [reports] = await this.space.read(this.reportsOf(0, this.unreported));
    return this.takeReports(reports);
  }

  /** Ends the sweeps. Beside `report`, it gives each group's clusters × dims: Σ membership · original row. */
  async summarize(): Promise<{ sweeps: Swept[]; moments: Matrix64[] }> {
    const { space, moments, dims, stride, sigma } = this;
    clear(space, { sums: moments });
    for (const { tables } of this.parts) weighCells(space, { ...tables, moments });
    const [reports, { cols, data }] = await space.read(this.reportsOf(0, this.unreported), moments);
    return {
      sweeps: this.takeReports(reports),
      moments: this.design.groups.map((_, group) => {
        const sums = zeros64(sigma.length, dims);
        for (let k = 0; k < sums.rows; k++) {
          for (let dim = 0; dim < dims; dim++)
            sums.data[k * dims + dim] = data[group * cols + dim * stride + k];
        }
        return sums;
      }),
    };
  }

  /** Subtracts memberships · the group's shifts (clusters × dims) from the original rows. */
  correct(shifts: readonly Matrix[]): void {
    const { space, dims, stride } = this;
    const all = zeros(shifts.length * stride, padded(dims));
    for (const [group, { rows, data }] of shifts.entries()) {
      for (let k = 0; k < rows; k++) {
        for (let dim = 0; dim < dims; dim++)
          all.data[(group * stride + k) * all.cols + dim] = data[k * dims + dim];
      }
    }
    using effects = space.floats(all);
    for (const { tables } of this.parts) correctCells(space, { ...tables, effects });
  }

  /** In the input's order. */
  corrected(): Promise<Matrix> {
    return this.gather("corrected", this.dims);
  }

  /** After `summarize`: cells × clusters, in the input's order. */
  memberships(): Promise<Matrix> {
    return this.gather("table", this.sigma.length);
  }

  private reportsOf(first: number, end: number): Held<Float64Array> {
    const rows = this.design.groups.length + 1;
    return this.reports.rowRange(first * rows, end * rows);
  }

  private takeReports({ cols, data }: Table<Float64Array>): Swept[] {
    const [groups, clusters, sweeps] = [this.design.groups.length, this.sigma.length, this.unreported];
    this.unreported = 0;
    return Array.from({ length: sweeps }, (_, sweep) => {
      const rowOf = (row: number) => data.subarray((sweep * (groups + 1) + row) * cols).subarray(0, cols);
      const byGroup = new Float64Array(groups * clusters);
      for (let group = 0; group < groups; group++)
        byGroup.set(rowOf(group).subarray(0, clusters), group * clusters);
      return { byGroup, cost: sumOf(rowOf(groups)) };
    });
  }

  private async gather(name: "corrected" | "table", cols: number): Promise<Matrix> {
    const { cells } = this.design;
    const all = zeros(cells.length, cols);
    for (const { start, tables } of this.parts) {
      const { rows, cols: stride, data } = await lookAt(this.space, tables[name]);
      for (let row = 0; row < rows; row++)
        all.data.set(data.subarray(row * stride, row * stride + cols), cells[start + row] * cols);
    }
    return all;
  }
}
