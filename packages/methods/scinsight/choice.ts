import type { Factor } from "#compute/factor.ts";
import { order } from "#compute/indices.ts";
import { type Matrix, rowOf } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";

/** A condition's module is judged by the genes above its entry of this rank. */
export const MODULE_GENES = 100;
const USUAL_LAMBDA = 0.01;

/** Positions from the highest score down. Undefined scores come last, and ties keep their order. */
function ranked(scores: readonly number[]): Int32Array {
  return order(
    scores.map((score) => (Number.isNaN(score) ? -1 : Math.min(score, Number.MAX_VALUE))),
    "descending",
  );
}

/** The position, among ascending candidates, of the middle one of the three most stable; of two, the larger. */
export function chooseK(stability: readonly number[]): number {
  const defined = stability.filter((score) => !Number.isNaN(score)).length;
  const best = ranked(stability)
    .slice(0, Math.min(3, defined || 3))
    .sort();
  return best[best.length >> 1];
}

/** The position of the penalty with which K is chosen. */
export function firstLambda(lambdas: readonly number[]): number {
  return order(lambdas.map((lambda) => Math.abs(lambda - USUAL_LAMBDA)))[0];
}

/** The position of the most specific penalty, or `fallback` if none has a score. */
export function chooseLambda(specificity: readonly number[], fallback: number): number {
  return specificity.every(Number.isNaN) ? fallback : ranked(specificity)[0];
}

/**
 * Step 7: how many times higher the top genes of each condition's modules are in its own samples than in the others,
 * averaged over the conditions. NaN if a module has no top genes.
 */
export function specificityOf(
  specific: readonly Matrix[],
  { geneMeans, sample, condition }: { geneMeans: readonly Float64Array[]; sample: Factor; condition: Factor },
): number {
  const conditionOf = geneMeans.map((_, code) => condition.codes[sample.codes.indexOf(code)]);
  const ratios = specific.map((modules, code) => {
    const own: number[] = [];
    const others: number[] = [];
    for (let row = 0; row < modules.rows; row++) {
      const loadings = rowOf(modules, row);
      const cutoff = loadings.toSorted()[modules.cols - MODULE_GENES];
      const genes = [...loadings.keys()].filter((gene) => loadings[gene] > cutoff);
      for (const [at, means] of geneMeans.entries()) {
        (conditionOf[at] === code ? own : others).push(mean(genes.map((gene) => means[gene])));
      }
    }
    return mean(own) / mean(others);
  });
  return mean(ratios);
}
