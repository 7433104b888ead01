import type { GeneTable } from "#analysis/differential/differential.ts";
import { symmetricEigen } from "#compute/algebra/eigen.ts";
import { order } from "#compute/indices.ts";
import { zeros64 } from "#compute/matrix.ts";
import { mean, sumOf, sumOfSquares } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";

/** As DESeq2's `plotPCA`. */
export const PCA_GENES = 500;
/** A typical dispersion between samples. The transform is a square root well below its inverse, and a log above. */
const DISPERSION = 0.1;

/** The samples on the first two principal components of their most variable genes, after stabilising the variance. */
export function samplePca({ counts, sizeFactors }: GeneTable, cpu: Cpu) {
  const { rows, cols, data } = counts;
  const genes = Array.from({ length: rows }, (_, gene) => {
    const values = sizeFactors.map((size, at) =>
      Math.asinh(Math.sqrt((DISPERSION * data[gene * cols + at]) / size)),
    );
    const center = mean(values);
    return values.map((value) => value - center);
  });
  const gram = zeros64(cols, cols);
  for (const gene of order(genes.map(sumOfSquares), "descending").subarray(0, PCA_GENES)) {
    const values = genes[gene];
    for (let a = 0; a < cols; a++)
      for (let b = 0; b < cols; b++) gram.data[a * cols + b] += values[a] * values[b];
  }
  const { values, vectors } = symmetricEigen(cpu, gram);
  return [0, 1].map((component) => ({
    share: values[component] / sumOf(values),
    scores: vectors.data
      .slice(component * cols, (component + 1) * cols)
      .map((entry) => entry * Math.sqrt(Math.max(values[component], 0))),
  }));
}
