import type { Matrix64 } from "#compute/matrix.ts";
import { mean, median } from "#compute/statistics.ts";

/** Each sample's median log ratio to the genes' mean log counts, over the genes that are positive in it. */
function medianLogRatios({ rows, cols, data }: Matrix64, mostZeros: number): Float64Array {
  const ratios = Array.from({ length: cols }, (): number[] => []);
  const logs = new Float64Array(cols);
  for (let gene = 0; gene < rows; gene++) {
    let zeros = 0;
    for (let sample = 0; sample < cols; sample++) if (data[gene * cols + sample] === 0) zeros++;
    if (zeros > mostZeros) continue;
    for (let sample = 0; sample < cols; sample++) logs[sample] = Math.log(data[gene * cols + sample] || 1);
    const center = mean(logs);
    for (let sample = 0; sample < cols; sample++)
      if (data[gene * cols + sample] > 0) ratios[sample].push(logs[sample] - center);
  }
  return Float64Array.from(ratios, median);
}

/** DESeq2's `poscounts`, which also uses genes that have zeros. @param counts - Genes × samples. */
export function positiveSizeFactors(counts: Matrix64): Float64Array {
  const logs = medianLogRatios(counts, counts.cols);
  const center = mean(logs);
  return logs.map((log) => Math.exp(log - center));
}

/** The median of ratios, over genes with no zero if there are any. @param counts - Genes × samples. */
export function sizeFactorsOf(counts: Matrix64): Float64Array {
  const logs = medianLogRatios(counts, 0);
  return Number.isNaN(logs[0]) ? positiveSizeFactors(counts) : logs.map(Math.exp);
}

/** Each gene's mean of counts over size factors. */
export function baseMeans({ rows, cols, data }: Matrix64, sizeFactors: Float64Array): Float64Array {
  const means = new Float64Array(rows);
  for (let gene = 0; gene < rows; gene++) {
    let sum = 0;
    for (let sample = 0; sample < cols; sample++) sum += data[gene * cols + sample] / sizeFactors[sample];
    means[gene] = sum / cols;
  }
  return means;
}
