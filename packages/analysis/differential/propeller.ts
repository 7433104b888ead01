// Differential abundance: a moderated t-test of logit proportions, with samples as replicates
// (propeller, Phipson et al. 2022, doi:10.1093/bioinformatics/btac582; Smyth 2004, doi:10.2202/1544-6115.1027).
import { invertSymmetric } from "#compute/algebra/cholesky.ts";
import { type Matrix64, zeros64 } from "#compute/matrix.ts";
import { dot, mean, median, sumOf, variance } from "#compute/statistics.ts";
import { adjustFalseDiscovery } from "../markers/false-discovery.ts";
import type { Design } from "./design.ts";
import { digamma, inverseTrigamma, trigamma, twoSidedT } from "./distributions.ts";

/** Groups × samples. */
export type CellCounts = readonly (readonly number[])[];

/** One value for each group. */
export interface AbundanceColumns {
  /** The mean of the samples' proportions. */
  readonly baselineMean: Float64Array;
  readonly otherMean: Float64Array;
  /** The natural log of the odds ratio, other over baseline, given the covariates. */
  readonly logOddsRatio: Float64Array;
  readonly statistic: Float64Array;
  readonly pvalue: Float64Array;
  /** Benjamini-Hochberg over the groups. */
  readonly padj: Float64Array;
}

const PSEUDOCOUNT = 0.5;
const LEAST_VARIANCE_SHARE = 1e-5;

/** Groups × samples: each group's share of a sample's cells, after adding `pseudocount` to every count. */
export function proportionsOf(cells: CellCounts, pseudocount = 0): Float64Array[] {
  const totals = cells[0].map((_, sample) => sumOf(cells.map((row) => row[sample] + pseudocount)));
  return cells.map((row) =>
    Float64Array.from(row, (count, sample) => (count + pseudocount) / totals[sample]),
  );
}

export function logitProportions(cells: CellCounts): Float64Array[] {
  return proportionsOf(cells, PSEUDOCOUNT).map((row) => row.map((share) => Math.log(share / (1 - share))));
}

/** Least squares of each response on the design: the last coefficient, and the residual variance. */
export function regress({ matrix, degrees }: Design, responses: readonly Float64Array[]) {
  const { rows, cols } = matrix;
  const rowOf = ({ data }: Matrix64, row: number) => data.subarray(row * cols, (row + 1) * cols);
  const columns = Array.from({ length: cols }, (_, col) =>
    Float64Array.from({ length: rows }, (_, row) => matrix.data[row * cols + col]),
  );
  const gram = zeros64(cols, cols);
  gram.data.set(columns.flatMap((a) => columns.map((b) => dot(a, b))));
  const inverse = invertSymmetric(gram);
  const fits = responses.map((response) => {
    const moments = Float64Array.from(columns, (column) => dot(column, response));
    const coefficients = moments.map((_, col) => dot(rowOf(inverse, col), moments));
    const residuals = response.map((value, row) => value - dot(rowOf(matrix, row), coefficients));
    return { effect: coefficients[cols - 1], variance: dot(residuals, residuals) / degrees };
  });
  return {
    effects: Float64Array.from(fits, (fit) => fit.effect),
    variances: Float64Array.from(fits, (fit) => fit.variance),
    /** The effect's variance for a residual variance of 1. */
    unscaled: inverse.data[cols * cols - 1],
  };
}

/** The scaled inverse χ² distribution that fits the residual variances. Its degrees may be infinite. */
export function variancePrior(variances: Float64Array, degrees: number): { degrees: number; scale: number } {
  const least = LEAST_VARIANCE_SHARE * (median(variances) || 1);
  const raised = variances.map((value) => Math.max(value, least));
  const bias = (freedom: number) => digamma(freedom / 2) - Math.log(freedom / 2);
  const logs = raised.map((value) => Math.log(value) - bias(degrees));
  const excess = variance(logs) - trigamma(degrees / 2);
  if (excess <= 0) return { degrees: Number.POSITIVE_INFINITY, scale: mean(raised) };
  const priorDegrees = 2 * inverseTrigamma(excess);
  return { degrees: priorDegrees, scale: Math.exp(mean(logs) + bias(priorDegrees)) };
}

/** @param cells - Two or more groups, on the design's samples. */
export function testAbundance(cells: CellCounts, design: Design): AbundanceColumns {
  const { degrees, matrix } = design;
  const { effects, variances, unscaled } = regress(design, logitProportions(cells));
  const prior = variancePrior(variances, degrees);
  const ownShare = degrees / (degrees + prior.degrees);
  const statistic = effects.map(
    (effect, group) =>
      effect / Math.sqrt(unscaled * (ownShare * variances[group] + (1 - ownShare) * prior.scale)),
  );
  const pvalue = statistic.map((t) =>
    twoSidedT(t, Math.min(degrees + prior.degrees, cells.length * degrees)),
  );
  const meanOfSide = (side: number) =>
    Float64Array.from(proportionsOf(cells), (row) =>
      mean(row.filter((_, sample) => matrix.data[(sample + 1) * matrix.cols - 1] === side)),
    );
  return {
    baselineMean: meanOfSide(0),
    otherMean: meanOfSide(1),
    logOddsRatio: effects,
    statistic,
    pvalue,
    padj: adjustFalseDiscovery(pvalue),
  };
}
