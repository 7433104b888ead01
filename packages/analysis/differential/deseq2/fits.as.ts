import { Doubles, Ints } from "../../../compute/wasm/kernel.as";
import { fitCoefficients, standardError } from "./coefficients.as";
import { ownDispersion, shrunkDispersion, startingDispersion } from "./dispersion.as";
import { Gene, LEAST_MEAN } from "./gene.as";

// A task is the gene `first + task`. `counts`, `means` and `leverages` are genes × samples.

/** @param isSaturated - Whether each stratum has a coefficient of its own, so that its mean is the fit. */
export function fitOwnDispersions(
  task: i32,
  first: i32,
  shape: Ints,
  dense: Doubles,
  sizeFactors: Doubles,
  room: Doubles,
  counts: Doubles,
  isSaturated: bool,
  means: Doubles,
  dispersions: Doubles,
): void {
  const index = first + task;
  const gene = Gene.ofThread(shape, dense, sizeFactors, room);
  gene.choose(counts, index);
  const start = startingDispersion(gene);
  gene.means = means.from(index * gene.samples);
  if (isSaturated) {
    for (let sample = 0; sample < gene.samples; sample++)
      gene.means[sample] = max(
        sizeFactors[sample] * gene.system.predict(sample, gene.coefficients),
        LEAST_MEAN,
      );
  } else {
    fitCoefficients(gene, start);
  }
  dispersions[index] = ownDispersion(gene, start);
}

/** @param dispersions - The genes' own, which are replaced. */
export function fitShrunkDispersions(
  task: i32,
  first: i32,
  shape: Ints,
  dense: Doubles,
  sizeFactors: Doubles,
  room: Doubles,
  counts: Doubles,
  means: Doubles,
  trend: Doubles,
  priorVariance: f64,
  dispersions: Doubles,
): void {
  const index = first + task;
  const gene = Gene.ofThread(shape, dense, sizeFactors, room);
  gene.choose(counts, index);
  gene.means = means.from(index * gene.samples);
  dispersions[index] = shrunkDispersion(gene, dispersions[index], trend[index], priorVariance);
}

/** The last coefficient and its standard error, on the log2 scale. The `means` written have no floor. */
export function fitEffects(
  task: i32,
  first: i32,
  shape: Ints,
  dense: Doubles,
  sizeFactors: Doubles,
  room: Doubles,
  counts: Doubles,
  dispersions: Doubles,
  effects: Doubles,
  errors: Doubles,
  means: Doubles,
  leverages: Doubles,
): void {
  const index = first + task;
  const gene = Gene.ofThread(shape, dense, sizeFactors, room);
  const system = gene.system;
  gene.choose(counts, index);
  fitCoefficients(gene, dispersions[index]);
  effects[index] = gene.coefficients[system.levels + system.terms - 1] / Math.LN2;
  errors[index] = standardError(gene) / Math.LN2;
  for (let sample = 0, at = index * gene.samples; sample < gene.samples; sample++, at++) {
    means[at] = sizeFactors[sample] * Math.exp(system.predict(sample, gene.coefficients));
    leverages[at] = system.weights[sample] * system.spread(sample);
  }
}
