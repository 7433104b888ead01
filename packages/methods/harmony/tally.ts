import type { Design } from "./design.ts";

/** How many cells of each level lie in each cluster, in float64. Tables are levels (or groups) × clusters. */
export class Tally {
  readonly byGroup: Float64Array;
  readonly observed: Float64Array;
  private readonly totals: Float64Array;

  constructor(
    private readonly design: Design,
    readonly clusters: number,
  ) {
    this.byGroup = new Float64Array(design.groups.length * clusters);
    this.observed = new Float64Array(design.levels.length * clusters);
    this.totals = new Float64Array(clusters);
  }

  /** What would be observed if every cluster held the levels in their overall proportions. */
  expected(level: number, cluster: number): number {
    return (this.totals[cluster] * this.design.levels[level].cells) / this.design.cells.length;
  }

  /** 1 if every cluster holds the levels in their overall proportions; 0 if no two levels share a cluster. */
  mixing(): number {
    const { levels, cells } = this.design;
    let [overlap, least, most] = [0, 0, 0];
    for (const [level, { cells: size }] of levels.entries()) {
      least += size ** 2 / cells.length;
      most += size;
      for (let k = 0; k < this.clusters; k++) {
        overlap += Math.min(this.observed[level * this.clusters + k], this.expected(level, k));
      }
    }
    return (overlap - least) / (most - least);
  }

  /** Adds (or with sign −1 takes out) summed memberships of one group's cells, which begin at `sums[start]`. */
  add(group: number, sums: Float32Array, start: number, sign: 1 | -1): void {
    const { clusters, byGroup, observed, totals } = this;
    for (let k = 0; k < clusters; k++) {
      byGroup[group * clusters + k] += sign * sums[start + k];
      totals[k] += sign * sums[start + k];
    }
    for (const level of this.design.groups[group].levels) {
      for (let k = 0; k < clusters; k++) observed[level * clusters + k] += sign * sums[start + k];
    }
  }
}
