import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Blocks } from "./blocks.ts";
import type { Design } from "./design.ts";

/** Where a sweep left the cells. */
export interface Swept {
  /** Groups × clusters: the summed memberships R. */
  readonly byGroup: Float64Array;
  /** Σ R · (distance + σ ln R). */
  readonly cost: number;
}

/** What is given once. Rows are in the design's order. */
export interface Cells {
  readonly original: Matrix;
  readonly design: Design;
  /** One for each cluster. */
  readonly sigma: readonly number[];
}

/**
 * The steps of Harmony that visit the cells, whose tables stay where those steps run. Only tables over clusters
 * and the order of a sweep go in or out. A round is `measure`, sweeps, `summarize` and `correct`.
 */
export interface SoftClusters extends Disposable {
  /** Assigns the corrected cells by their cosine distance from the centroids alone. */
  measure(centroids: Matrix): void;
  /**
   * Reassigns the cells block by block, and rewards clusters in which the levels mix.
   * @param theta - The reward's strength for each level.
   */
  sweep(blocks: Blocks, theta: readonly number[], monitor: Monitor): Promise<void>;
  /** The sweeps that have not been reported yet. */
  report(): Promise<Swept[]>;
  /** Ends the sweeps, and adds to `report` each group's clusters × dims: Σ membership · original row. */
  summarize(): Promise<{ sweeps: Swept[]; moments: Matrix[] }>;
  /** Subtracts memberships · the group's effects (clusters × dims) from the original rows. */
  correct(effects: readonly Matrix[]): void;
  /** After `correct`. In the input's order. */
  corrected(): Promise<Matrix>;
  /** After `summarize`. Cells × clusters, in the input's order. */
  memberships(): Promise<Matrix>;
}
