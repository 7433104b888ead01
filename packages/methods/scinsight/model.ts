// The model X_l ≈ W2_l V + W1_l H_j for sample l of condition j (Qian et al. 2022).
import { copyMatrix, type Matrix, rowLengths, stackRows, transpose, unitRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { uniformMatrix } from "../nmf/loadings.ts";

/** Entries never fall below this while fitting, and are reported as 0 if they end there. */
export const FLOOR = Math.fround(1e-5);

/** Modules, with their levels in the cells. */
export interface CommonPart {
  /** V: modules × genes. */
  readonly common: Matrix;
  /** W2: cells × modules. */
  readonly commonUsage: Matrix;
}

export interface Model extends CommonPart {
  /** H: for each condition, modules × genes. */
  readonly specific: readonly Matrix[];
  /** W1: cells × modules of the cell's own condition. */
  readonly specificUsage: Matrix;
}

export interface Fit extends Model {
  /** After each iteration. */
  readonly losses: readonly number[];
}

export function finalLoss({ losses }: Fit): number {
  return losses[losses.length - 1];
}

/** The random numbers of one start. */
export interface Draws {
  /** A whole model with `k` common modules. */
  model(k: number): Model;
  /** The common modules from `first` up to `end`, for a model that grows. */
  extra(first: number, end: number): CommonPart;
}

export function uniformDraws(
  size: { cells: number; genes: number; conditions: number; kCondition: number },
  random: Random,
): Draws {
  const { cells, genes, conditions, kCondition } = size;
  const part = (count: number, stream: Random) => ({
    common: uniformMatrix(count, genes, stream),
    commonUsage: uniformMatrix(cells, count, stream),
  });
  return {
    model(k) {
      const stream = random.fork("model");
      return {
        ...part(k, stream),
        specific: Array.from({ length: conditions }, () => uniformMatrix(kCondition, genes, stream)),
        specificUsage: uniformMatrix(cells, kCondition, stream),
      };
    },
    extra: (first, end) => part(end - first, random.fork(`from ${first}`)),
  };
}

function scaleColumns(usage: Matrix, scalesOf: (row: number) => Float64Array): Matrix {
  const scaled = copyMatrix(usage);
  for (let row = 0, at = 0; row < usage.rows; row++) {
    for (const scale of scalesOf(row)) scaled.data[at++] *= scale;
  }
  return scaled;
}

/** The same product with modules of unit length, from module `first` on. */
export function withUnitCommon<Part extends CommonPart>(part: Part, first = 0): Part {
  const lengths = rowLengths(part.common).fill(1, 0, first);
  const common = unitRows(part.common);
  common.data.set(part.common.data.subarray(0, first * common.cols));
  return { ...part, common, commonUsage: scaleColumns(part.commonUsage, () => lengths) };
}

/** Step 2: the same product with condition modules of unit length. */
export function withUnitSpecific(model: Model, conditionOfCell: Int32Array): Model {
  const lengths = model.specific.map(rowLengths);
  return {
    ...model,
    specific: model.specific.map(unitRows),
    specificUsage: scaleColumns(model.specificUsage, (cell) => lengths[conditionOfCell[cell]]),
  };
}

export function withExtraModules(model: Model, extra: CommonPart): Model {
  return {
    ...model,
    common: stackRows([model.common, extra.common]),
    commonUsage: transpose(stackRows([transpose(model.commonUsage), transpose(extra.commonUsage)])),
  };
}

/** The fit as it is reported: floored entries are 0, and common modules have unit length. */
export function reported(fit: Fit): Fit {
  const cleared = (matrix: Matrix) => ({
    ...matrix,
    data: matrix.data.map((value) => (value > FLOOR ? value : 0)),
  });
  return withUnitCommon({
    common: cleared(fit.common),
    commonUsage: cleared(fit.commonUsage),
    specific: fit.specific.map(cleared),
    specificUsage: cleared(fit.specificUsage),
    losses: fit.losses,
  });
}
