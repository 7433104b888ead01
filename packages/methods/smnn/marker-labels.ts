// Stage B: naming the clusters of one batch by marker genes.

import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { joinIndices } from "#compute/indices.ts";
import { columnOf, type Matrix, takeRows } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import type { SmnnParameters } from "./parameters.ts";

export type MarkerRule = Pick<SmnnParameters, "minExpThresh" | "minPerc" | "minAverageExpr">;

export interface MarkedCluster {
  label: string | null;
  /** Its markers proposed more than one label. */
  contested: boolean;
  /** Per marker: the share of cells that express it, their mean, and whether that is enough. */
  fractions: number[];
  levels: number[];
  on: boolean[];
}

function measureMarker(values: Float32Array, { minExpThresh }: MarkerRule) {
  const expressed = values.filter((value) => value > minExpThresh);

  return {
    fraction: expressed.length / values.length,
    level: expressed.length >= 2 ? sumOf(expressed) / expressed.length : sumOf(values),
  };
}

/** The mean of |x − y| over every x and y, by sorting both. */
export function meanGap(xs: Float32Array, ys: Float32Array): number {
  const sorted = xs.slice().sort();
  const total = sumOf(sorted);
  let [below, sumBelow, gaps] = [0, 0, 0];
  for (const y of ys.slice().sort()) {
    while (below < sorted.length && sorted[below] < y) sumBelow += sorted[below++];
    gaps += y * below - sumBelow + (total - sumBelow - y * (sorted.length - below));
  }
  return gaps / (xs.length * ys.length);
}

/**
 * @param expression - The batch's cells × the markers, as they were given.
 * @param markerLabels - One per marker.
 */
export function labelByMarkers(
  expression: Matrix,
  clusters: Factor,
  markerLabels: readonly string[],
  rule: MarkerRule,
): MarkedCluster[] {
  const members = cellsByLevel(clusters);
  const proposalsOf = (on: boolean[]) => markerLabels.filter((_, marker) => on[marker]);
  const marked = members.map((cells): MarkedCluster => {
    const values = takeRows(expression, cells);
    const measured = markerLabels.map((_, marker) => measureMarker(columnOf(values, marker), rule));
    const on = measured.map(
      ({ fraction, level }) => fraction >= rule.minPerc && level >= rule.minAverageExpr,
    );
    const proposed = [...new Set(proposalsOf(on))];
    return {
      label: proposed.length === 1 ? proposed[0] : null,
      contested: proposed.length > 1,
      fractions: measured.map(({ fraction }) => fraction),
      levels: measured.map(({ level }) => level),
      on,
    };
  });

  for (const [code, cluster] of marked.entries()) {
    if (!cluster.contested) continue;
    const proposals = proposalsOf(cluster.on);
    // As in the original, the t-th proposal is judged on the t-th marker of the full list, not on its own.
    const gaps = proposals.map((label, t) => {
      const labelled = joinIndices(members.filter((_, other) => marked[other].label === label));
      const valuesOf = (cells: Int32Array) => columnOf(takeRows(expression, cells), t);
      return labelled.length === 0 ? 0 : meanGap(valuesOf(labelled), valuesOf(members[code]));
    });
    cluster.label = proposals[gaps.indexOf(Math.min(...gaps))];
  }
  return marked;
}
