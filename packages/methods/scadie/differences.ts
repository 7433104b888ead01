import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { adjustFalseDiscovery } from "#analysis/markers/false-discovery.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import type { Pair } from "./study.ts";

/** A gene is a hit in a cell type when its q is below this. */
export const HIT_Q = 0.05;
/** Below this, both estimates were stuck at 0 in every replicate. */
const LEAST_SE = 1e-9;

/** Each column has one value for each gene and cell type: row = gene · cell types + cell type. */
export interface Differences {
  /** The cell type's expression in the first group, in the units of the bulk table. */
  readonly w1: Float64Array;
  readonly w2: Float64Array;
  /** w2 − w1. */
  readonly difference: Float64Array;
  /** NaN without resampling, as are z, p and q. */
  readonly se: Float64Array;
  readonly z: Float64Array;
  /** Two-sided, from the normal distribution. */
  readonly p: Float64Array;
  /** Benjamini-Hochberg over the genes of a cell type. */
  readonly q: Float64Array;
}

export const DIFFERENCE_COLUMNS = ["w1", "w2", "difference", "se", "z", "p", "q"] as const;

export function testDifferences([first, second]: Pair<Matrix64>, errors?: Float64Array): Differences {
  const { rows: genes, cols: k, data: w1 } = first;
  const se = errors ?? new Float64Array(w1.length).fill(Number.NaN);
  const difference = second.data.map((value, at) => value - w1[at]);
  const z = difference.map((value, at) => (se[at] <= LEAST_SE ? 0 : value / se[at]));
  const p = z.map((value) => 2 * normalCdf(-Math.abs(value), 0, 1));
  const q = new Float64Array(p.length);
  for (let type = 0; type < k; type++) {
    const adjusted = adjustFalseDiscovery(new Float64Array(genes).map((_, gene) => p[gene * k + type]));
    for (let gene = 0; gene < genes; gene++) q[gene * k + type] = adjusted[gene];
  }
  return { w1, w2: second.data, difference, se, z, p, q };
}

/** How many genes are hits in each cell type. */
export function countHits({ q }: Differences, cellTypes: number): number[] {
  const hits: number[] = Array(cellTypes).fill(0);
  for (let at = 0; at < q.length; at++) if (q[at] < HIT_Q) hits[at % cellTypes]++;
  return hits;
}
