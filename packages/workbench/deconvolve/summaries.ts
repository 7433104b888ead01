// The few numbers by which a deconvolution is judged.
import type { Matrix64 } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { HIT_Q } from "#methods/scadie/differences.ts";
import { samplesByGroup } from "#methods/scadie/study.ts";
import type { Deconvolution, Planted } from "./deconvolve.ts";

export interface CellTypeSummary {
  readonly cellType: string;
  /** Its mean proportion in each group. */
  readonly shares: readonly number[];
  readonly hits?: number;
  /** Its hits in each shuffle. */
  readonly shuffled?: readonly number[];
  /** How many of its hits have a false discovery rate below 0.05 by those shuffles. */
  readonly supported?: number;
}

export function cellTypeSummaries(result: Deconvolution): CellTypeSummary[] {
  const { cellTypes, proportions, hits, shuffledHits, differences, fdr } = result;
  const members = samplesByGroup(result);
  return cellTypes.map((cellType, type) => ({
    cellType,
    shares: members.map((own) =>
      mean(Array.from(own, (sample) => proportions.data[sample * cellTypes.length + type])),
    ),
    hits: hits?.[type],
    shuffled: shuffledHits?.map((counts) => counts[type]),
    supported: fdr?.filter(
      (rate, row) => row % cellTypes.length === type && rate < HIT_Q && differences.q[row] < HIT_Q,
    ).length,
  }));
}

/** The mean absolute difference between two tables of proportions. */
export function meanGap(a: Matrix64, b: Matrix64): number {
  return mean(a.data.map((share, at) => Math.abs(share - b.data[at])));
}

/** The real hits of all cell types beside those of each shuffle. */
export function shuffleVerdict({ hits, shuffledHits }: Deconvolution) {
  if (!hits || !shuffledHits) return undefined;
  const total = (counts: readonly number[]) => counts.reduce((sum, count) => sum + count, 0);
  const [real, shuffled] = [total(hits), shuffledHits.map(total)];
  return { real, shuffled, asMany: shuffled.filter((count) => count >= real).length };
}

/** How much of what was planted came back. A change is found if it is a hit in its own cell type and direction. */
export function recoveryOf(result: Deconvolution, planted: Planted) {
  const { genes, cellTypes, differences } = result;
  const { w1, w2, difference, q } = differences;
  const changes = planted.changes.map((change) => {
    const gene = genes.indexOf(change.gene);
    const row = gene < 0 ? -1 : gene * cellTypes.length + cellTypes.indexOf(change.cellType);
    const isFound = q[row] < HIT_Q && difference[row] > 0 === change.fold > 1;
    return { ...change, estimatedFold: w2[row] / w1[row], q: q[row], isFound };
  });
  const found = changes.filter(({ isFound }) => isFound).length;
  const changed = new Set(changes.map(({ gene }) => gene));
  const onChangedGenes = q.filter(
    (value, row) => value < HIT_Q && changed.has(genes[Math.floor(row / cellTypes.length)]),
  );
  return {
    changes,
    found,
    /** The false hits that are a changed gene in the wrong cell type. */
    misplaced: onChangedGenes.length - found,
    falseHits: q.filter((value) => value < HIT_Q).length - found,
    unchanged: q.length - changes.length,
    startError: meanGap(result.start, planted.proportions),
    proportionError: meanGap(result.proportions, planted.proportions),
  };
}
