// How dispersion falls with the mean.
import { solveSymmetric } from "#compute/algebra/cholesky.ts";
import { indicesWhere } from "#compute/indices.ts";
import { zeros64 } from "#compute/matrix.ts";

export interface Trend {
  readonly kind: "parametric" | "local";
  /** Of every gene. */
  readonly values: Float64Array;
}

const LEAST_USABLE = 1e-6;
const MAX_PASSES = 11;
const MAX_STEPS = 25;
const SPAN = 0.7;
const WIDEST_INTERVAL = 0.8;

/** The genes whose dispersion lies clear of the floor. Only they shape the trend and the prior. */
export function usableGenes(dispersions: Float64Array): Int32Array {
  return indicesWhere(dispersions.length, (gene) => dispersions[gene] > LEAST_USABLE);
}

function take(values: Float64Array, genes: Int32Array): Float64Array {
  const taken = new Float64Array(genes.length);
  for (let at = 0; at < genes.length; at++) taken[at] = values[genes[at]];
  return taken;
}

/** Weighted least squares of y on 1, x − origin and, for three terms, its square. */
function fitPolynomial(terms: 2 | 3, x: Float64Array, y: Float64Array, weights: Float64Array, origin = 0) {
  let [s0, s1, s2, s3, s4, t0, t1, t2] = [0, 0, 0, 0, 0, 0, 0, 0];
  for (let at = 0; at < x.length; at++) {
    const u = x[at] - origin;
    const w = weights[at];
    s0 += w;
    s1 += w * u;
    s2 += w * u * u;
    s3 += w * u * u * u;
    s4 += w * u * u * u * u;
    t0 += w * y[at];
    t1 += w * u * y[at];
    t2 += w * u * u * y[at];
  }
  const [gram, moments] = [zeros64(terms, terms), zeros64(terms, 1)];
  gram.data.set(terms === 2 ? [s0, s1, s1, s2] : [s0, s1, s2, s1, s2, s3, s2, s3, s4]);
  moments.data.set([t0, t1, t2].slice(0, terms));
  return solveSymmetric(gram, moments).data;
}

/** Gamma regression of y on c₀ + c₁x with the identity link, from `start`. */
function fitGamma(x: Float64Array, y: Float64Array, start: Float64Array) {
  const weights = new Float64Array(x.length);
  /** Also sets the weights. NaN if a fitted value is not positive. */
  const devianceAt = ([intercept, slope]: Float64Array) => {
    let sum = 0;
    for (let at = 0; at < x.length; at++) {
      const inverse = 1 / (intercept + slope * x[at]);
      weights[at] = inverse * inverse;
      sum += y[at] * inverse - 1 - Math.log(y[at] * inverse);
    }
    return 2 * sum;
  };
  let coefficients = start;
  let deviance = devianceAt(start);
  for (let step = 0; step < MAX_STEPS; step++) {
    const [before, devianceBefore] = [coefficients, deviance];
    coefficients = fitPolynomial(2, x, y, weights);
    deviance = devianceAt(coefficients);
    for (let halvings = 0; Number.isNaN(deviance) && halvings < 60; halvings++) {
      coefficients = coefficients.map((value, at) => (value + before[at]) / 2);
      deviance = devianceAt(coefficients);
    }
    if (Math.abs(deviance - devianceBefore) / (deviance + 0.1) < 1e-8)
      return { coefficients, converged: true };
  }
  return { coefficients, converged: false };
}

/** c₀ + c₁ / mean, or nothing if that does not fit with positive coefficients. */
export function parametricTrend(baseMean: Float64Array, dispersions: Float64Array): Float64Array | undefined {
  const usable = usableGenes(dispersions);
  const inverseMean = baseMean.map((mean) => 1 / mean);
  let current: Float64Array = Float64Array.of(0.1, 1);
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const [intercept, slope] = current;
    const near = usable.filter((gene) => {
      const ratio = dispersions[gene] / (intercept + slope * inverseMean[gene]);
      return ratio > 1e-4 && ratio < 15;
    });
    const { coefficients, converged } = fitGamma(take(inverseMean, near), take(dispersions, near), current);
    if (!coefficients.every((value) => value > 0)) return undefined;
    current = coefficients;
    const moved = Math.log(current[0] / intercept) ** 2 + Math.log(current[1] / slope) ** 2;
    if (converged && moved < 1e-6) return inverseMean.map((inverse) => current[0] + current[1] * inverse);
  }
  return undefined;
}

interface Knot {
  readonly at: number;
  readonly width: number;
  readonly value: number;
  readonly slope: number;
}

/** The distance from `center` to its `count`-th nearest of the sorted values. */
function reachOf(sorted: Float64Array, center: number, count: number): number {
  let reach = Number.POSITIVE_INFINITY;
  for (let low = 0; low + count <= sorted.length; low++)
    reach = Math.min(reach, Math.max(center - sorted[low], sorted[low + count - 1] - center));
  return reach;
}

/** Cubic Hermite interpolation between the knots, and a parabola of the given curvature beyond them. */
function interpolate(knots: readonly Knot[], curvature: number, x: number): number {
  const next = knots.findIndex((knot) => knot.at > x);
  if (next <= 0) {
    const end = knots[next === 0 ? 0 : knots.length - 1];
    return end.value + (end.slope + curvature * (x - end.at)) * (x - end.at);
  }
  const [left, right] = [knots[next - 1], knots[next]];
  const width = right.at - left.at;
  const u = (x - left.at) / width;
  const bend = (left.slope * (1 - u) - right.slope * u) * width * u * (1 - u);
  return left.value + (right.value - left.value) * u * u * (3 - 2 * u) + bend;
}

/** Local quadratic regression of log dispersion on log mean, weighted by the mean, as locfit evaluates it. */
export function localTrend(baseMean: Float64Array, dispersions: Float64Array): Float64Array {
  const usable = usableGenes(dispersions);
  const means = take(baseMean, usable);
  const [x, y] = [means.map(Math.log), take(dispersions, usable).map(Math.log)];
  const sorted = x.slice().sort();
  const weights = new Float64Array(x.length);
  const knotAt = (at: number): Knot => {
    const width = reachOf(sorted, at, Math.floor(SPAN * x.length));
    for (let gene = 0; gene < x.length; gene++) {
      const distance = x[gene] === at ? 0 : Math.min(1, Math.abs(x[gene] - at) / width);
      const nearness = 1 - distance * distance * distance;
      weights[gene] = means[gene] * nearness * nearness * nearness;
    }
    const [value, slope] = fitPolynomial(3, x, y, weights, at);
    return { at, width, value, slope };
  };
  const between = (left: Knot, right: Knot): Knot[] => {
    // Many equal means give a width of 0, which no bisection would satisfy.
    if (right.at - left.at <= Math.max(WIDEST_INTERVAL * Math.min(left.width, right.width), 1e-3)) return [];
    const middle = knotAt((left.at + right.at) / 2);
    return [...between(left, middle), middle, ...between(middle, right)];
  };
  const [first, last] = [knotAt(sorted[0]), knotAt(sorted[sorted.length - 1])];
  const knots = [first, ...between(first, last), last];
  const curvature = fitPolynomial(3, x, y, means)[2];
  return baseMean.map((mean) => Math.exp(interpolate(knots, curvature, Math.log(mean))));
}

export function fitTrend(baseMean: Float64Array, dispersions: Float64Array): Trend {
  const values = parametricTrend(baseMean, dispersions);
  return values
    ? { kind: "parametric", values }
    : { kind: "local", values: localTrend(baseMean, dispersions) };
}
