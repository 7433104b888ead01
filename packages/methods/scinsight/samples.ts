import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import type { StagePlan } from "#compute/workspace/plan.ts";
import { type HeldGroups, holdGroups } from "../common/group-rows.ts";

/** Log values of the chosen genes, with each cell's sample and condition. No level is unused. */
export interface Samples {
  readonly matrix: SparseMatrix;
  readonly sample: Factor;
  readonly condition: Factor;
}

/** `parts` holds each condition's cells on the device. */
export interface HeldSamples extends HeldGroups, Omit<Samples, "matrix"> {
  readonly genes: number;
  readonly cellsOfCondition: readonly Int32Array[];
  readonly sampleSizes: readonly number[];
  /** Of each sample. */
  readonly geneMeans: readonly Float64Array[];
  /** Σ ‖X_l‖² / n_l: the loss of a model that explains nothing. */
  readonly squaredNorm: number;
}

export async function holdSamples({ matrix, sample, condition }: Samples, job: Job): Promise<HeldSamples> {
  const { groups } = await sumMatrix(matrix, sample, job);
  return {
    sample,
    condition,
    genes: matrix.cols,
    cellsOfCondition: cellsByLevel(condition),
    sampleSizes: groups.map(({ cells }) => cells),
    geneMeans: groups.map(({ cells, sum }) => sum.map((total) => total / cells)),
    squaredNorm: groups.reduce(
      (norm, { cells, squares }) => squares.reduce((sum, square) => sum + square / cells, norm),
      0,
    ),
    ...(await holdGroups(matrix, condition, job)),
  };
}

/** For a stage that takes so many products of X with so many columns, and reads back after every other one. */
export function planOfProducts({ parts, sample }: HeldSamples, columns: number, products: number): StagePlan {
  return {
    name: "scINSIGHT",
    multiplyAdds: products * columns * sumOf(parts.map(({ nonZeros }) => nonZeros)),
    isSparse: true,
    readBacks: Math.ceil(products / 2),
    bytesMoved: 2 * Float32Array.BYTES_PER_ELEMENT * columns * sample.codes.length,
    sparse: parts,
  };
}
