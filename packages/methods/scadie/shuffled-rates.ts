// False discovery rates from shuffled groups, which need no assumption about the distribution of z
// (as in SAM, Tusher et al. 2001, doi:10.1073/pnas.091062498).
import { order } from "#compute/indices.ts";

/**
 * For each row, the share of false hits if it and all stronger genes of its cell type were called: how many reach
 * its |z| in an average shuffle, over how many do in the real groups. As for a q-value, a looser cut-off counts
 * if its share is lower. One is added to the shuffles' total, as a few shuffles cannot show a rate of 0.
 *
 * @param z - Row = gene · cell types + cell type, as is each of `shuffled`.
 */
export function shuffledRates(z: Float64Array, shuffled: readonly Float64Array[], cellTypes: number) {
  const genes = z.length / cellTypes;
  const rates = new Float64Array(z.length);
  for (let type = 0; type < cellTypes; type++) {
    const strengthsOf = (values: Float64Array) =>
      new Float64Array(genes).map((_, gene) => Math.abs(values[gene * cellTypes + type]));
    const real = strengthsOf(z);
    const byChance = new Float64Array(genes * shuffled.length);
    for (const [at, values] of shuffled.entries()) byChance.set(strengthsOf(values), at * genes);
    byChance.sort();

    let [weaker, least] = [0, 1];
    for (const [rank, gene] of order(real).entries()) {
      while (weaker < byChance.length && byChance[weaker] < real[gene]) weaker++;
      least = Math.min(least, (byChance.length - weaker + 1) / shuffled.length / (genes - rank));
      rates[gene * cellTypes + type] = least;
    }
  }
  return rates;
}
