import type { Design } from "./design.ts";
import type { Settings } from "./settings.ts";

/** How many cells of each level lie in each cluster, in float64. Tables are levels (or groups) × clusters. */
export class Tally {
  readonly observed: Float64Array;
  readonly clusters: number;
  private readonly totals: Float64Array;

  constructor(
    private readonly design: Design,
    readonly byGroup: Float64Array,
  ) {
    const clusters = byGroup.length / design.groups.length;
    const observed = new Float64Array(design.levels.length * clusters);
    const totals = new Float64Array(clusters);
    for (const [group, { levels }] of design.groups.entries()) {
      for (let k = 0; k < clusters; k++) totals[k] += byGroup[group * clusters + k];
      for (const level of levels) {
        for (let k = 0; k < clusters; k++) observed[level * clusters + k] += byGroup[group * clusters + k];
      }
    }
    [this.clusters, this.observed, this.totals] = [clusters, observed, totals];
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

  /** The objective's term for clusters in which the levels do not mix. */
  penalty({ theta, sigma }: Pick<Settings, "theta" | "sigma">): number {
    let penalty = 0;
    for (let level = 0, at = 0; level < theta.length; level++) {
      for (let k = 0; k < this.clusters; k++, at++) {
        const observed = this.observed[at];
        const expected = this.expected(level, k);
        penalty +=
          sigma[k] * theta[level] * observed * Math.log((observed + expected + 1) / (2 * expected + 1));
      }
    }
    return penalty;
  }
}
