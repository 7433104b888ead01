// How widely true dispersions scatter about their trend.
import normalCdf from "@stdlib/stats-base-dists-normal-cdf";
import { median, sumOf } from "#compute/statistics.ts";
import { trigamma } from "../distributions.ts";
import { usableGenes } from "./trend.ts";

export interface DispersionPrior {
  /** The robust variance of log(own dispersion / trend), sampling noise included. */
  readonly residualVariance: number;
  /** The same without the noise. */
  readonly priorVariance: number;
}

const LEAST_PRIOR_VARIANCE = 0.25;
const MAD_TO_SD = 1.4826;
/** Up to here the sampling noise is too skewed to subtract its variance. */
const FEW_DEGREES = 3;

const BINS = 40;
const BIN_WIDTH = 0.5;
const FIRST_EDGE = -10;
const FIRST_NODE = -30;
const NODES = 1751;
const NODE_STEP = 0.02;
const NODES_PER_BIN = 25;
const VARIANCE_STEP = 0.008;
const VARIANCE_STEPS = 1000;
const SMOOTHING = 5e-4;
/** Standard deviations beyond which the normal distribution has nothing left in float64. */
const NORMAL_REACH = 8.5;

function asDensity(bins: Float64Array): Float64Array {
  const area = sumOf(bins) * BIN_WIDTH;
  return bins.map((mass) => mass / area);
}

/** The histogram of log(χ² / degrees) plus a normal variable, as a function of the latter's variance. */
function expectedHistogram(degrees: number): (variance: number) => Float64Array {
  const masses = new Float64Array(NODES).map((_, node) => {
    const z = FIRST_NODE + node * NODE_STEP;
    return Math.exp((degrees * (z - Math.exp(z))) / 2);
  });
  const firstEdgeNode = Math.round((FIRST_EDGE - FIRST_NODE) / NODE_STEP);
  return (variance) => {
    // The edges lie on nodes, so one table says what share a node gives to the bin that starts `offset` above it.
    const deviation = Math.max(Math.sqrt(variance), 0.01);
    const reach = NODES_PER_BIN + Math.ceil((NORMAL_REACH * deviation) / NODE_STEP);
    const below = new Float64Array(2 * reach + 1);
    for (let offset = 0; offset <= reach; offset++) {
      below[reach - offset] = normalCdf(-offset * NODE_STEP, 0, deviation);
      below[reach + offset] = 1 - below[reach - offset];
    }
    const bins = new Float64Array(BINS);
    for (let bin = 0; bin < BINS; bin++) {
      const origin = firstEdgeNode + bin * NODES_PER_BIN + reach;
      const last = Math.min(NODES - 1, origin);
      let sum = 0;
      for (let node = Math.max(0, origin - 2 * reach + NODES_PER_BIN); node <= last; node++)
        sum += masses[node] * (below[origin - node + NODES_PER_BIN] - below[origin - node]);
      bins[bin] = sum;
    }
    return asDensity(bins);
  };
}

/** The Kullback-Leibler divergence of the residuals' histogram from the one expected, by prior variance. */
export function histogramDivergence(residuals: Float64Array, degrees: number): (variance: number) => number {
  const bins = new Float64Array(BINS);
  for (const residual of residuals)
    if (Math.abs(residual) < -FIRST_EDGE) bins[Math.floor((residual - FIRST_EDGE) / BIN_WIDTH)]++;
  const seen = asDensity(bins);
  const expectedAt = expectedHistogram(degrees);
  return (variance) =>
    sumOf(
      expectedAt(variance).map(
        (expected, bin) => seen[bin] * Math.log((seen[bin] + SMOOTHING) / (expected + SMOOTHING)),
      ),
    );
}

/** The variance of least divergence. As that is smooth, the grid is searched from coarse to fine. */
export function matchHistogram(residuals: Float64Array, degrees: number): number {
  const divergence = histogramDivergence(residuals, degrees);
  let best = { step: 0, value: divergence(0) };
  for (const [stride, strides] of [
    [125, 8],
    [25, 4],
    [5, 4],
    [1, 4],
  ]) {
    const center = best.step;
    for (let step = center - stride * strides; step <= center + stride * strides; step += stride) {
      if (step === center || step < 0 || step > VARIANCE_STEPS) continue;
      const value = divergence(step * VARIANCE_STEP);
      if (value < best.value) best = { step, value };
    }
  }
  return best.step * VARIANCE_STEP;
}

export function dispersionPrior(own: Float64Array, trend: Float64Array, degrees: number): DispersionPrior {
  const residuals = new Float64Array(usableGenes(own)).map((gene) => Math.log(own[gene] / trend[gene]));
  const center = median(residuals);
  const residualVariance = (MAD_TO_SD * median(residuals.map((value) => Math.abs(value - center)))) ** 2;
  const variance =
    degrees > FEW_DEGREES ? residualVariance - trigamma(degrees / 2) : matchHistogram(residuals, degrees);
  return { residualVariance, priorVariance: Math.max(variance, LEAST_PRIOR_VARIANCE) };
}

/** Whether a gene's own dispersion lies so far above the trend that it is kept, and not shrunk. */
export function isDispersionOutlier(own: number, trend: number, residualVariance: number): boolean {
  return Math.log(own / trend) > 2 * Math.sqrt(residualVariance);
}
