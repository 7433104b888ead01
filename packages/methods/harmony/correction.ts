import type { HeldMatrix } from "#compute/backend.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix, rowRange, zeros } from "#compute/matrix.ts";
import type { Design } from "./design.ts";
import { fitShifts } from "./ridge.ts";
import type { Settings } from "./settings.ts";
import type { SoftClusters } from "./soft-clusters.ts";

/** Bounds the size of one product's operands, and the time between two chances to cancel. */
const SLAB_CELLS = 1 << 15;

/** Consecutive cells of one group, whose original rows stay on the device. */
interface Slab {
  readonly group: number;
  readonly start: number;
  readonly end: number;
  readonly original: HeldMatrix;
}

/** Subtracts each cluster's batch effects from the original embedding. Rows are in the design's order. */
export class Correction implements Disposable {
  private readonly slabs: Slab[] = [];

  constructor(
    private readonly original: Matrix,
    private readonly design: Design,
    private readonly settings: Settings,
    private readonly job: Job,
  ) {
    try {
      for (const [group, { start: first, end: last }] of design.groups.entries()) {
        for (let start = first; start < last; start += SLAB_CELLS) {
          const end = Math.min(last, start + SLAB_CELLS);
          this.slabs.push({ group, start, end, original: job.backend.hold(rowRange(original, start, end)) });
        }
      }
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  /** Overwrites `corrected` and moves `centroids`. Corrections do not add up over rounds. */
  async apply({ memberships, tally }: SoftClusters, centroids: Matrix, corrected: Matrix): Promise<void> {
    const { design, settings, job } = this;
    const dims = corrected.cols;
    const moments = design.groups.map(() => zeros(memberships.cols, dims));
    for (const { group, start, end, original } of this.slabs) {
      await checkpoint(job);
      const { data } = await job.backend.multiply(rowRange(memberships, start, end), original, {
        transposeA: true,
      });
      const sums = moments[group].data;
      for (let at = 0; at < data.length; at++) sums[at] += data[at];
    }
    const shifts = fitShifts({ design, settings, tally, moments }, centroids);
    for (const { group, start, end } of this.slabs) {
      await checkpoint(job);
      const shift = await job.backend.multiply(rowRange(memberships, start, end), shifts[group]);
      subtract(rowRange(this.original, start, end).data, shift.data, rowRange(corrected, start, end).data);
    }
  }

  [Symbol.dispose](): void {
    for (const { original } of this.slabs.splice(0)) original[Symbol.dispose]();
  }
}

function subtract(from: Float32Array, amounts: Float32Array, out: Float32Array): void {
  for (let at = 0; at < out.length; at++) out[at] = from[at] - amounts[at];
}
