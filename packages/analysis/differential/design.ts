import { InputError } from "#compute/errors.ts";
import { byAppearance, type Factor, factorOf, takeFactor } from "#compute/factor.ts";
import { type Matrix64, zeros64 } from "#compute/matrix.ts";
import { dot } from "#compute/statistics.ts";

export interface NamedFactor extends Factor {
  readonly name: string;
}

/** What is known of each sample. Covariates are categories, even if they are numbers. */
export interface SampleFactors {
  readonly condition: NamedFactor;
  readonly covariates: readonly NamedFactor[];
}

/** Two codes of the condition. Effects are `other` less `baseline`. */
export interface Contrast {
  readonly baseline: number;
  readonly other: number;
}

export interface Design {
  /** Samples × coefficients: ones, each covariate's levels but the first, and last the other condition. */
  readonly matrix: Matrix64;
  /** On these samples, with levels by first appearance. */
  readonly covariates: readonly Factor[];
  /** Samples with the same row of the matrix. */
  readonly strata: Factor;
  /** Residual degrees of freedom. */
  readonly degrees: number;
}

export const LEAST_REPLICATES = 2;
/** An indicator that is independent of others keeps far more than this of its squared length. */
const DEPENDENT = 1e-8;

function indicators({ levels, codes }: Factor): Float64Array[] {
  return levels.slice(1).map((_, at) => Float64Array.from(codes, (code) => Number(code === at + 1)));
}

/** By Gram-Schmidt: the position of the first set of columns that depends on what comes before it, or −1. */
function firstDependent(sets: readonly (readonly Float64Array[])[]): number {
  const basis: Float64Array[] = [];
  return sets.findIndex((columns) =>
    columns.some((column) => {
      const rest = column.slice();
      for (const axis of basis) {
        const share = dot(axis, rest);
        for (let at = 0; at < rest.length; at++) rest[at] -= share * axis[at];
      }
      const squared = dot(rest, rest);
      basis.push(rest.map((value) => value / Math.sqrt(squared)));
      return squared < DEPENDENT;
    }),
  );
}

function checkReplicates(level: string, samples: number): void {
  if (samples >= LEAST_REPLICATES) return;
  throw new InputError({
    code: "no-replicates",
    message: `No replicates: "${level}" has ${samples} sample${samples === 1 ? "" : "s"}, and each condition needs at least ${LEAST_REPLICATES}.`,
    hint: "Cells of one sample are not replicates.",
  });
}

function checkRank(
  { condition, covariates }: SampleFactors,
  [ones, treated]: readonly Float64Array[],
  terms: readonly Float64Array[][],
): void {
  const at = firstDependent([[ones, treated], ...terms]) - 1;
  if (at < 0) return;
  const { name } = covariates[at];
  const repeatsOthers = firstDependent([[ones], ...terms.slice(0, at + 1)]) >= 0;
  throw new InputError({
    code: "confounded-covariate",
    message: repeatsOthers
      ? `The covariate "${name}" repeats what the covariates before it say.`
      : `The effect of "${condition.name}" cannot be told apart from that of "${name}".`,
    hint: "Remove that covariate.",
  });
}

/**
 * The model ~ covariates + condition. Throws an `InputError` if it cannot be tested.
 * @param samples - Those that take part, each in one of the contrast's two conditions.
 */
export function buildDesign(factors: SampleFactors, contrast: Contrast, samples: Int32Array): Design {
  const { levels, codes } = takeFactor(factors.condition, samples);
  for (const side of [contrast.other, contrast.baseline])
    checkReplicates(levels[side], codes.filter((code) => code === side).length);

  const ones = new Float64Array(samples.length).fill(1);
  const treated = Float64Array.from(codes, (code) => Number(code === contrast.other));
  const covariates = factors.covariates.map((covariate) => byAppearance(takeFactor(covariate, samples)));
  const terms = covariates.map(indicators);
  checkRank(factors, [ones, treated], terms);

  const columns = [ones, ...terms.flat(), treated];
  if (columns.length === samples.length) {
    throw new InputError({
      code: "no-residuals",
      message: `No replicates are left: ${samples.length} samples for ${columns.length} coefficients.`,
      hint: "Remove a covariate.",
    });
  }
  const matrix = zeros64(samples.length, columns.length);
  for (const [col, column] of columns.entries())
    for (const [row, value] of column.entries()) matrix.data[row * matrix.cols + col] = value;
  const strata = factorOf(
    Array.from(codes, (code, row) => [code, ...covariates.map((covariate) => covariate.codes[row])].join()),
  );
  return { matrix, covariates, strata, degrees: matrix.rows - matrix.cols };
}
