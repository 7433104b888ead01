// Stage B: one PCA in which a large batch need not outweigh a small one.
import { GeneSummer, type GeneSums } from "#analysis/preprocess/sums.ts";
import { centered, rowScaled, sparseOperator } from "#compute/algebra/operator.ts";
import { truncatedSvd } from "#compute/algebra/svd.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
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
  /** The rotation and the centres of other genes in the same cells. */
  extendTo(genes: SparseMatrix): Promise<Pick<WeightedPca, "rotation" | "centers">>;
}

/** The weighted mean of each gene, and the weighted sum of squares about those means. */
function weightedMoments(batches: readonly GeneSums[], weights: readonly number[]) {
  const sums = new Float64Array(batches[0].sum.length);
  let [squares, total] = [0, 0];
  for (const [code, batch] of batches.entries()) {
    if (batch.cells === 0) continue;
    const weight = weights[code] / batch.cells;
    for (let gene = 0; gene < sums.length; gene++) {
      sums[gene] += weight * batch.sum[gene];
      squares += weight * batch.squares[gene];
    }
    total += weights[code];
  }
  const centers = sums.map((sum) => sum / total);
  return { centers, squares: centers.reduce((rest, center) => rest - total * center * center, squares) };
}

/** Holds the matrix and finds its moments, in one pass. */
async function holdCentered(matrix: SparseMatrix, batch: Factor, weights: readonly number[], job: Job) {
  const { backend } = job;
  using summer = new GeneSummer(backend.cpu, matrix, batch);
  const held = await backend.holdSparseInSteps(summer.watch(matrix), job, "Centring genes");
  const moments = weightedMoments(summer.sums(), weights);
  return {
    ...moments,
    deviations: centered(sparseOperator(backend, held), moments.centers),
    [Symbol.dispose]: () => held[Symbol.dispose](),
  };
}

/** @param matrix - Cells × the genes that shape the components. It is read once. */
export async function weightedPca(
  matrix: SparseMatrix,
  batch: Factor,
  { weights, d }: { weights: number[]; d: number },
  job: Job,
): Promise<WeightedPca> {
  const sizes = levelSizes(batch);
  const roots = Float64Array.from(batch.codes, (code) => Math.sqrt(weights[code] / sizes[code]));
  using held = await holdCentered(matrix, batch, weights, job);
  const svd = await truncatedSvd(rowScaled(held.deviations, roots), d, job, { stage: STAGE });
  return {
    scores: await held.deviations.multiply(svd.v),
    rotation: svd.v,
    centers: held.centers,
    varExplained: svd.d.map((value) => (value * value) / weights.length),
    varTotal: held.squares / weights.length,
    async extendTo(genes) {
      using all = await holdCentered(genes, batch, weights, job);
      const data = svd.u.data.map((value, at) => (svd.d[at % d] > 0 ? value / svd.d[at % d] : 0));
      const rotation = await rowScaled(all.deviations, roots).multiplyTransposed({ ...svd.u, data });
      return { centers: all.centers, rotation };
    },
  };
}
