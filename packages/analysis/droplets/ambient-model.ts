// The Dirichlet-multinomial model of an empty droplet (Lun et al. 2019, doi:10.1186/s13059-019-1662-y).
import gammaln from "@stdlib/math-base-special-gammaln";
import { checkpoint, type Monitor } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { dot, mean } from "#compute/statistics.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { AmbientPool } from "../../compute/barcodes/ambient-pool.ts";
import { histogramOf } from "../../compute/barcodes/totals.ts";

const [LEAST_ALPHA, MOST_ALPHA] = [0.01, 10_000];
const LOG_ALPHA_TOLERANCE = 1e-6;
/** Most counts are below this, and take their term from a table. */
const SMALL_COUNTS = 8;

/** What each of the ascending sums is worth after smoothing, given how many genes have it. */
function smoothSums(sums: Float64Array, genes: Float64Array): Float64Array {
  const logDensities = genes.map((count, at) => {
    const below = sums[at - 1] ?? 0;
    return Math.log((2 * count) / ((sums[at + 1] ?? 2 * sums[at] - below) - below));
  });
  const logSums = sums.map(Math.log);
  const center = mean(logSums);
  const deviations = logSums.map((value) => value - center);
  const slope = dot(deviations, logDensities) / dot(deviations, deviations);
  let trustsRaw = true;
  return sums.map((sum, at) => {
    const smooth = (sum + 1) * (1 + 1 / sum) ** slope;
    const ratio = sums[at + 1] === sum + 1 ? genes[at + 1] / genes[at] : 0;
    const raw = (sum + 1) * ratio;
    const margin = 1.96 * (sum + 1) * Math.sqrt((ratio * (1 + ratio)) / genes[at]);
    trustsRaw &&= ratio > 0 && Math.abs(raw - smooth) > margin;
    return trustsRaw ? raw : smooth;
  });
}

/**
 * Each gene's share of the ambient RNA by simple Good-Turing smoothing (Gale and Sampson 1995), so that a gene
 * seen only in cells has a small share too. Nothing if the pools hold too little to smooth.
 * @param seen - 1 for each gene with a count in the sample. The pools may have further genes after these.
 */
export function ambientProfile(pools: readonly AmbientPool[], seen: Uint8Array): Float64Array | undefined {
  const last = Math.max(...pools.map(({ genes }) => genes.reduce((most, gene) => Math.max(most, gene), 0)));
  const sums = new Float64Array(Math.max(seen.length, last + 1));
  for (const { genes, counts, droplets } of pools) {
    for (const [at, gene] of genes.entries()) sums[gene] += counts[at] * droplets[at];
  }
  const { totals: distinct, barcodes: genes } = histogramOf(sums.filter((sum) => sum > 0));
  if (distinct.length < 2) return undefined;
  const smoothed = smoothSums(distinct, genes);
  const unseenShare = (distinct[0] === 1 ? genes[0] : 1) / dot(distinct, genes);
  const unseenGenes = seen.filter((isSeen, gene) => isSeen && sums[gene] === 0).length;
  const scale = (unseenGenes > 0 ? 1 - unseenShare : 1) / dot(genes, smoothed);
  const shareOf = new Map(Array.from(distinct, (sum, at) => [sum, scale * smoothed[at]]));
  return sums.map((sum, gene) => shareOf.get(sum) ?? (seen[gene] ? unseenShare / unseenGenes : 0));
}

/** ln Γ(weight + count) − ln Γ(weight). */
function logRising(weight: number, count: number): number {
  return count === 1 ? Math.log(weight) : gammaln(weight + count) - gammaln(weight);
}

/** The α under which the pooled droplets are likeliest, by golden-section search. Smaller is more overdispersed. */
export function fitOverdispersion(pools: readonly AmbientPool[], profile: Float64Array): number {
  function logLikelihood(logAlpha: number): number {
    const alpha = Math.exp(logAlpha);
    let sum = 0;
    for (const { histogram, genes, counts, droplets } of pools) {
      for (const [at, total] of histogram.totals.entries())
        sum -= histogram.barcodes[at] * logRising(alpha, total);
      for (let at = 0; at < genes.length; at++)
        sum += droplets[at] * logRising(alpha * profile[genes[at]], counts[at]);
    }
    return sum;
  }
  const probe = (from: number, to: number) => {
    const at = from + ((to - from) * (3 - Math.sqrt(5))) / 2;
    return { at, value: logLikelihood(at) };
  };
  let [near, far] = [Math.log(LEAST_ALPHA), Math.log(MOST_ALPHA)];
  let best = probe(near, far);
  while (Math.abs(far - near) > LOG_ALPHA_TOLERANCE) {
    const next = probe(best.at, far);
    if (next.value > best.value) [near, best] = [best.at, next];
    else [near, far] = [next.at, near];
  }
  return Math.exp(best.at);
}

/**
 * For each row, the part of its log-probability that depends on its genes and not only on its total:
 * S = Σ ln Γ(x + w) − ln Γ(w) − ln x!, with each gene's count x and its weight w = α · share.
 */
export async function geneLogTerms(
  matrix: SparseMatrix,
  weights: Float64Array,
  monitor: Monitor,
): Promise<Float64Array> {
  const table = new Float64Array(weights.length * SMALL_COUNTS);
  for (const [gene, weight] of weights.entries()) {
    for (let count = 1, at = gene * SMALL_COUNTS; weight > 0 && count < SMALL_COUNTS; count++, at++)
      table[at + 1] = table[at] + Math.log((weight + count - 1) / count);
  }
  const terms = new Float64Array(matrix.rows);
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Comparing barcodes with the ambient RNA", firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        const gene = columns[entry];
        const count = values[entry];
        sum +=
          count < SMALL_COUNTS
            ? table[gene * SMALL_COUNTS + count]
            : logRising(weights[gene], count) - gammaln(count + 1);
      }
      terms[firstRow + row] = sum;
    }
  }
  return terms;
}
