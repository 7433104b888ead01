import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { range } from "#compute/indices.ts";
import { type Matrix, rowRange, takeColumns } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import type { RulerParameters } from "./parameters.ts";

const SHARED_P = 0.9;

/** Whether a cluster is farther from the other batches than from the rest of its own. */
export interface Separation {
  /** (mean external − mean internal distance) over the larger of the two. */
  readonly relativeDistance: number;
  /** One-sided, to 3 decimals. The distances are not independent, so it ranks clusters and is no probability. */
  readonly p: number;
  /** Clearly farther from the other batches: the score is the share of such clusters. */
  readonly apart: boolean;
  /** Clearly nearer to the other batches. */
  readonly shared: boolean;
}

/** The normal approximation to a permutation test, on probes × nearest distances to each pool. */
export function testSeparation(
  internal: Matrix,
  external: Matrix,
  { firstN, pCutoff }: Pick<RulerParameters, "firstN" | "pCutoff">,
): Separation {
  const columns = range(Math.min(internal.cols, external.cols));
  const [inside, outside] = [internal, external].map(
    (distances) => takeColumns(rowRange(distances, 0, Math.min(firstN, distances.rows)), columns).data,
  );
  const [near, far, count] = [mean(inside), mean(outside), inside.length];
  const center = (near + far) / 2;
  const squares = [...inside, ...outside].reduce((sum, distance) => sum + (distance - center) ** 2, 0);
  if (squares === 0) return { relativeDistance: 0, p: 1, apart: false, shared: false };

  const z = (count * (far - center)) / Math.sqrt(((squares / (2 * count - 1)) * count) / 2);
  const p = Math.round(1000 * normalCdf(-z, 0, 1)) / 1000;
  const relativeDistance = (far - near) / Math.max(far, near);
  return {
    relativeDistance,
    p,
    apart: p <= pCutoff && relativeDistance > 0,
    shared: p > SHARED_P && Math.round(1e4 * relativeDistance) < 0,
  };
}

export function shareApart(clusters: readonly Separation[]): number {
  return clusters.filter(({ apart }) => apart).length / clusters.length;
}

/** 1 for each cell of a shared cluster. */
export function sharedCells(
  clusters: readonly { cells: Int32Array; shared: boolean }[],
  cellCount: number,
): Uint8Array {
  const flags = new Uint8Array(cellCount);
  for (const { cells, shared } of clusters) if (shared) for (const cell of cells) flags[cell] = 1;
  return flags;
}
