// Stage B: one PCA in which a large batch need not outweigh a small one.
import { centered, rowScaled, sparseOperator } from "#compute/algebra/operator.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { blocksOf, type SparseMatrix } from "#compute/sparse.ts";
import { type BatchTree, type NameTree, resolveTree } from "../matching/merge-order.ts";

const STAGE = "Finding components";

/** One weight per batch. In a tree of names, each list shares its weight equally among its members. */
export function batchWeights(weights: "equal" | "cells" | NameTree[], batch: Factor): number[] {
  const { levels } = batch;
  if (weights === "equal") return levels.map(() => 1);
  if (weights === "cells") return [...levelSizes(batch)];
  if (weights.every((weight) => typeof weight === "number")) {
    if (weights.length === levels.length && weights.every((weight) => weight > 0)) return weights;
    throw new InputError({
      code: "batch-weights",
      message: `weights is ${JSON.stringify(weights)}, but needs ${levels.length} positive numbers.`,
      hint: `Give one for each of ${quoteList(levels)}, in that order.`,
    });
  }
  const shares = levels.map(() => 0);
  const share = (node: BatchTree, weight: number): void => {
    if (Array.isArray(node)) for (const child of node) share(child, weight / node.length);
    else shares[node] = weight;
  };
  share(resolveTree("weights", weights, levels), 1);
  return shares;
}

export interface WeightedPca {
  scores: Matrix;
  /** Genes × components. */
  rotation: Matrix;
  centers: Float64Array;
  varExplained: Float64Array;
  varTotal: number;
}

/** The weighted mean of each gene, and the weighted sum of squares about those means. */
async function weightedMoments(matrix: SparseMatrix, cellWeights: Float64Array, job: Job) {
  const sums = new Float64Array(matrix.cols);
  let squares = 0;
  for (const [{ rows, offsets, columns, values }, firstRow] of blocksOf(matrix)) {
    await checkpoint(job, "Centring genes", firstRow / matrix.rows);
    for (let row = 0; row < rows; row++) {
      const weight = cellWeights[firstRow + row];
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        sums[columns[entry]] += weight * values[entry];
        squares += weight * values[entry] * values[entry];
      }
    }
  }
  const total = cellWeights.reduce((sum, weight) => sum + weight, 0);
  const centers = sums.map((sum) => sum / total);
  return { centers, squares: centers.reduce((rest, center) => rest - total * center * center, squares) };
}

/**
 * @param matrix - Cells × the genes that shape the components.
 * @param allGenes - If given, the rotation and the centres are extended to its genes.
 */
export async function weightedPca(
  matrix: SparseMatrix,
  batch: Factor,
  { weights, d, allGenes }: { weights: number[]; d: number; allGenes?: SparseMatrix },
  job: Job,
): Promise<WeightedPca> {
  const { backend } = job;
  const sizes = levelSizes(batch);
  const cellWeights = Float64Array.from(batch.codes, (code) => weights[code] / sizes[code]);
  const roots = cellWeights.map(Math.sqrt);

  const { centers, squares } = await weightedMoments(matrix, cellWeights, job);
  using held = backend.holdSparse(matrix);
  const deviations = centered(sparseOperator(backend, held), centers);
  const svd = await truncatedSvd(rowScaled(deviations, roots), d, job, { stage: STAGE });
  const pca = {
    scores: await deviations.multiply(svd.v),
    rotation: svd.v,
    centers,
    varExplained: svd.d.map((value) => (value * value) / weights.length),
    varTotal: squares / weights.length,
  };
  if (!allGenes) return pca;

  const { centers: allCenters } = await weightedMoments(allGenes, cellWeights, job);
  using heldAll = backend.holdSparse(allGenes);
  const weighted = rowScaled(centered(sparseOperator(backend, heldAll), allCenters), roots);
  const data = svd.u.data.map((value, at) => (svd.d[at % d] > 0 ? value / svd.d[at % d] : 0));
  return { ...pca, centers: allCenters, rotation: await weighted.multiplyTransposed({ ...svd.u, data }) };
}
