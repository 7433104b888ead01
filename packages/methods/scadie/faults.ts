// What stops a fit: cell types that cannot be told apart, and samples that no cell type explains.

import { invertSymmetric } from "#compute/algebra/cholesky.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { sumOf } from "#compute/statistics.ts";

/** Beyond this variance inflation, a cell type is a mixture of the others up to rounding. */
const MOST_INFLATION = 1e10;

/**
 * Why the cell types × cell types `gram` is singular, if it is.
 * @param what - What it was made from: "starting proportions".
 * @param where - `group "AD"`.
 */
export function singularFault(
  gram: Float64Array,
  cellTypes: readonly string[],
  what: string,
  where: string,
): InputError | undefined {
  const k = cellTypes.length;
  const absent = cellTypes.filter((_, type) => !(gram[type * k + type] > 0));
  if (absent.length > 0) {
    return new InputError({
      code: "absent-cell-type",
      message: `The cell type ${quoteList(absent)} is absent from ${where}: its ${what} are all 0.`,
      hint: "Leave it out, or merge it with a related cell type.",
    });
  }
  const inverse = invertSymmetric({ rows: k, cols: k, data: gram }).data;
  const dependent = cellTypes.filter((_, type) => {
    const inflation = inverse[type * k + type] * gram[type * k + type];
    return !(inflation > 0 && inflation < MOST_INFLATION);
  });
  if (dependent.length === 0) return undefined;
  return new InputError({
    code: "collinear-cell-types",
    message: `The cell type ${quoteList(dependent)} cannot be told from the others in ${where}: its ${what} are collinear with theirs.`,
    hint: "Merge it with a related cell type, or add samples whose composition differs.",
  });
}

export function unexplainedSample(sample: string): InputError {
  return new InputError({
    code: "zero-proportions",
    message: `The fitted proportions of the sample "${sample}" sum to 0.`,
    hint: "It expresses none of the genes that were used. Remove it, or use more genes.",
  });
}

/** Divides the values by their sum, in place. False if that is not above 0. */
export function scaleToOne(values: Float64Array): boolean {
  const total = sumOf(values);
  if (!(total > 0)) return false;
  for (let at = 0; at < values.length; at++) values[at] /= total;
  return true;
}
