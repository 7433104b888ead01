import { Gene } from "./gene.as";
import { logsOnePlus } from "./logs.as";

const LEAST_DISPERSION: f64 = 1e-8;
/** The logarithm of a tenth of it. */
const LOWEST_LOG: f64 = -9 * Math.LN10;
const MAX_ROUNDS: i32 = 100;
const GRID_POINTS: i32 = 20;
const LEAST_GAIN: f64 = 1e-6;

// What the latest search found beside its result. Each thread has its own globals.
let latestAlpha: f64 = 0;
let rounds: i32 = 0;
let startValue: f64 = 0;
let endValue: f64 = 0;

function largestDispersion(gene: Gene): f64 {
  return max(10, gene.samples) as f64;
}

function clampDispersion(gene: Gene, alpha: f64): f64 {
  return min(max(alpha, LEAST_DISPERSION), largestDispersion(gene));
}

/** The Cox-Reid log-likelihood of a = log α at the gene's means, with a normal prior of the given precision. */
function posterior(gene: Gene, a: f64, center: f64, precision: f64): f64 {
  const alpha = Math.exp(a);
  const r = 1 / alpha;
  const system = gene.system;
  latestAlpha = alpha;
  let sum = gene.logRising(alpha);
  logsOnePlus(gene.means, alpha, gene.samples, gene.meanLogs);
  for (let sample = 0; sample < gene.samples; sample++) {
    const mean = gene.means[sample];
    system.weights[sample] = mean / (1 + alpha * mean);
    sum -= (gene.counts[sample] + r) * gene.meanLogs[sample];
  }
  system.factor(0);
  return sum - 0.5 * system.logDeterminant() - 0.5 * precision * (a - center) * (a - center);
}

/** The derivative of the latest {@link posterior}. */
function posteriorSlope(gene: Gene, a: f64, center: f64, precision: f64): f64 {
  const alpha = latestAlpha;
  const r = 1 / alpha;
  const system = gene.system;
  let sum = gene.logRisingSlope(alpha);
  for (let sample = 0; sample < gene.samples; sample++) {
    const weight = system.weights[sample];
    sum += r * gene.meanLogs[sample] - (1 + alpha * gene.counts[sample]) * weight;
    sum += 0.5 * alpha * weight * weight * system.spread(sample);
  }
  return sum - precision * (a - center);
}

/** DESeq2's own line search. A better one would change results: where it stalls decides which genes shape the trend. */
function search(gene: Gene, start: f64, center: f64, precision: f64): f64 {
  let a = Math.log(start);
  startValue = endValue = posterior(gene, a, center, precision);
  let slope = posteriorSlope(gene, a, center, precision);
  let reach: f64 = 1;
  let moves = 0;
  rounds = 0;
  while (rounds < MAX_ROUNDS) {
    rounds++;
    if (a + reach * slope < -30) reach = (-30 - a) / slope;
    if (a + reach * slope > 10) reach = (10 - a) / slope;
    const value = posterior(gene, a + reach * slope, center, precision);
    const gain = value - endValue;
    if (!(gain >= 1e-4 * reach * slope * slope)) {
      reach /= 2;
      continue;
    }
    a += reach * slope;
    endValue = value;
    if (gain < LEAST_GAIN || a < LOWEST_LOG) break;
    slope = posteriorSlope(gene, a, center, precision);
    reach = min(1.1 * reach, 1);
    if (++moves % 5 === 0) reach /= 2;
  }
  return Math.exp(a);
}

function bestOnGrid(gene: Gene, low: f64, high: f64, center: f64, precision: f64): f64 {
  let best = low;
  let bestValue = f64.NEGATIVE_INFINITY;
  for (let point = 0; point < GRID_POINTS; point++) {
    const a = low + ((high - low) * point) / (GRID_POINTS - 1);
    const value = posterior(gene, a, center, precision);
    if (value > bestValue) {
      best = a;
      bestValue = value;
    }
  }
  return best;
}

function searchGrid(gene: Gene, center: f64, precision: f64): f64 {
  const low = Math.log(LEAST_DISPERSION);
  const high = Math.log(largestDispersion(gene));
  const spacing = (high - low) / (GRID_POINTS - 1);
  const coarse = bestOnGrid(gene, low, high, center, precision);
  return Math.exp(bestOnGrid(gene, coarse - spacing, coarse + spacing, center, precision));
}

/** The smaller of two moment estimates. Leaves the least-squares fit of the normalised counts in `coefficients`. */
export function startingDispersion(gene: Gene): f64 {
  const system = gene.system;
  const samples = gene.samples;
  let mean: f64 = 0;
  let inverseSize: f64 = 0;
  for (let sample = 0; sample < samples; sample++) {
    gene.response[sample] = gene.counts[sample] / gene.sizeFactors[sample];
    mean += gene.response[sample] / samples;
    inverseSize += 1 / (gene.sizeFactors[sample] * samples);
  }
  gene.regress();
  let excess: f64 = 0;
  let squares: f64 = 0;
  for (let sample = 0; sample < samples; sample++) {
    const value = gene.response[sample];
    const fitted = max(system.predict(sample, gene.coefficients), 1);
    excess += ((value - fitted) * (value - fitted) - fitted) / (fitted * fitted);
    squares += (value - mean) * (value - mean);
  }
  const aboutFit = excess / (samples - system.levels - system.terms);
  const aboutMean = (squares / (samples - 1) - mean * inverseSize) / (mean * mean);
  return clampDispersion(gene, min(aboutFit, aboutMean));
}

/** The gene's own estimate at its `means`. */
export function ownDispersion(gene: Gene, start: f64): f64 {
  let alpha = min(search(gene, start, 0, 0), largestDispersion(gene));
  if (endValue - startValue < LEAST_GAIN * abs(startValue)) alpha = start;
  if ((rounds === 1 || rounds === MAX_ROUNDS) && alpha > 10 * LEAST_DISPERSION)
    alpha = searchGrid(gene, 0, 0);
  return clampDispersion(gene, alpha);
}

/** The most probable dispersion at the gene's `means`, under a log-normal prior about the trend. */
export function shrunkDispersion(gene: Gene, own: f64, trend: f64, priorVariance: f64): f64 {
  const center = Math.log(trend);
  const alpha = search(gene, own > 0.1 * trend ? own : trend, center, 1 / priorVariance);
  return clampDispersion(gene, rounds === MAX_ROUNDS ? searchGrid(gene, center, 1 / priorVariance) : alpha);
}
