import type { MatrixSums } from "#analysis/preprocess/sums.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";

/** One batch's table of untransformed values. */
export interface Margins {
  /** The input's index of each of its cells. */
  readonly cells: Int32Array;
  readonly total: number;
  /** r: each gene's share of the total. */
  readonly geneShares: Float64Array;
  /** c: the share of each of `cells`. */
  readonly cellShares: Float64Array;
}

export function marginsOf({ cellTotals, groups }: MatrixSums, batch: Factor): Margins[] {
  return cellsByLevel(batch).map((cells, level) => {
    const total = sumOf(groups[level].sum);
    if (!(total > 0)) {
      throw new InputError({
        code: "empty-batch",
        message: `Batch "${batch.levels[level]}" has no counts in the genes used.`,
        hint: "Remove that batch, or use more genes.",
      });
    }
    return {
      cells,
      total,
      geneShares: groups[level].sum.map((sum) => sum / total),
      cellShares: Float64Array.from(cells, (cell) => cellTotals[cell] / total),
    };
  });
}

/** Gives every batch the weighted mean of the batches' gene shares. */
export function shareGeneMargins(
  margins: readonly Margins[],
  weights: readonly number[],
  batch: Factor,
): Margins[] {
  const totalWeight = sumOf(weights);
  if (weights.length !== margins.length || totalWeight === 0) {
    throw new InputError({
      code: "parameter",
      message: `corralm: rowWeightContrib cannot be ${JSON.stringify(weights)}: it needs ${margins.length} weights, not all 0.`,
      hint: `Give one for each of ${quoteList(batch.levels)}, in that order, or leave it out.`,
    });
  }
  const geneShares = margins[0].geneShares.map(
    (_, gene) =>
      margins.reduce((sum, own, level) => sum + weights[level] * own.geneShares[gene], 0) / totalWeight,
  );
  return margins.map((own) => ({ ...own, geneShares }));
}
