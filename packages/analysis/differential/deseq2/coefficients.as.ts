import { Doubles } from "../../../compute/wasm/kernel.as";
import { Gene, LEAST_MEAN } from "./gene.as";
import { logsOnePlus } from "./logs.as";

/** 10⁻⁶ on the log2 scale. */
const RIDGE: f64 = 1e-6 / (Math.LN2 * Math.LN2);
const LARGEST_COEFFICIENT: f64 = 30;
const MAX_UPDATES: i32 = 100;

function coefficientCount(gene: Gene): i32 {
  return gene.system.levels + gene.system.terms;
}

function startCoefficients(gene: Gene): void {
  for (let sample = 0; sample < gene.samples; sample++)
    gene.response[sample] = Math.log(gene.counts[sample] / gene.sizeFactors[sample] + 0.1);
  gene.regress();
}

/**
 * Sets the floored means, the weights and the weighted working response from the coefficients.
 * Returns the part of the log-likelihood that depends on the means.
 */
function reweight(gene: Gene, alpha: f64): f64 {
  const system = gene.system;
  const r = 1 / alpha;
  let sum: f64 = 0;
  for (let sample = 0; sample < gene.samples; sample++) {
    const y = gene.counts[sample];
    const logSize = gene.logSizeFactors[sample];
    const logMean = max(system.predict(sample, gene.coefficients) + logSize, -Math.LN2);
    const mean = logMean === -Math.LN2 ? LEAST_MEAN : Math.exp(logMean);
    const damping = 1 / (1 + alpha * mean);
    gene.means[sample] = mean;
    system.weights[sample] = mean * damping;
    gene.response[sample] = (mean * (logMean - logSize) + y - mean) * damping;
    sum += y * logMean;
  }
  logsOnePlus(gene.means, alpha, gene.samples, gene.meanLogs);
  for (let sample = 0; sample < gene.samples; sample++)
    sum -= (gene.counts[sample] + r) * gene.meanLogs[sample];
  return sum;
}

/** Iteratively reweighted least squares. Returns whether it converged. */
function iterate(gene: Gene, alpha: f64): bool {
  const system = gene.system;
  // With α = 1 the rising product is y!.
  const constant = gene.logRising(alpha) - gene.logRising(1);
  let deviance: f64 = 0;
  reweight(gene, alpha);
  for (let update = 1; update < MAX_UPDATES; update++) {
    system.factor(RIDGE);
    system.gather(gene.response, gene.coefficients);
    system.solve(gene.coefficients);
    for (let at = 0; at < coefficientCount(gene); at++)
      if (!(abs(gene.coefficients[at]) <= LARGEST_COEFFICIENT)) return false;
    const next = -2 * (constant + reweight(gene, alpha));
    if (update > 1 && abs(next - deviance) / (abs(next) + 0.1) < 1e-8) return true;
    deviance = next;
  }
  return false;
}

/** The log-likelihood with no floor on the means, less the ridge penalty and a constant. */
function penalised(gene: Gene, coefficients: Doubles, alpha: f64): f64 {
  let sum: f64 = 0;
  for (let sample = 0; sample < gene.samples; sample++) {
    const y = gene.counts[sample];
    const logMean = gene.system.predict(sample, coefficients) + gene.logSizeFactors[sample];
    sum += y * logMean - (y + 1 / alpha) * Math.log1p(alpha * Math.exp(logMean));
  }
  for (let at = 0; at < coefficientCount(gene); at++)
    sum -= 0.5 * RIDGE * coefficients[at] * coefficients[at];
  return sum;
}

function findNewtonStep(gene: Gene, alpha: f64): void {
  const system = gene.system;
  for (let sample = 0; sample < gene.samples; sample++) {
    const y = gene.counts[sample];
    const mean = gene.sizeFactors[sample] * Math.exp(system.predict(sample, gene.coefficients));
    const damping = 1 / (1 + alpha * mean);
    system.weights[sample] = mean * (1 + alpha * y) * damping * damping;
    gene.response[sample] = (y - mean) * damping;
  }
  system.factor(RIDGE);
  system.gather(gene.response, gene.step);
  for (let at = 0; at < coefficientCount(gene); at++) gene.step[at] -= RIDGE * gene.coefficients[at];
  system.solve(gene.step);
}

/** Newton's method with halved steps, which cannot diverge as the function is concave. */
function maximise(gene: Gene, alpha: f64): void {
  const bound = LARGEST_COEFFICIENT * Math.LN2;
  let best = penalised(gene, gene.coefficients, alpha);
  for (let update = 0; update < MAX_UPDATES; update++) {
    findNewtonStep(gene, alpha);
    let gain: f64 = 0;
    for (let length: f64 = 1; !(gain > 0) && length > 1e-9; length /= 2) {
      for (let at = 0; at < coefficientCount(gene); at++)
        gene.trial[at] = min(max(gene.coefficients[at] + length * gene.step[at], -bound), bound);
      gain = penalised(gene, gene.trial, alpha) - best;
    }
    if (!(gain > 0)) return;
    gene.coefficients.copyFrom(gene.trial, coefficientCount(gene));
    best += gain;
    if (gain < 1e-10) return;
  }
}

/** Fits the negative binomial model, and leaves its floored `means` and its weights. */
export function fitCoefficients(gene: Gene, alpha: f64): void {
  startCoefficients(gene);
  if (iterate(gene, alpha)) return;
  startCoefficients(gene);
  maximise(gene, alpha);
  reweight(gene, alpha);
}

/** The standard error of the last coefficient that was fitted, from M⁻¹XᵀWXM⁻¹. Leaves M factored. */
export function standardError(gene: Gene): f64 {
  const system = gene.system;
  const last = coefficientCount(gene) - 1;
  system.factor(RIDGE);
  for (let at = 0; at <= last; at++) gene.step[at] = at === last ? 1 : 0;
  system.solve(gene.step);
  let variance: f64 = 0;
  for (let sample = 0; sample < gene.samples; sample++) {
    const share = system.predict(sample, gene.step);
    variance += system.weights[sample] * share * share;
  }
  return Math.sqrt(variance);
}
