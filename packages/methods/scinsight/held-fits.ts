// Several fits of one size in a workspace, as the kernels want them.
import { range } from "#compute/indices.ts";
import { type Matrix, rowOf, rowRange, stackRows, zeros } from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import type { Model } from "./model.ts";
import type { HeldSamples } from "./samples.ts";

/** Cells or genes in a task, as in `updates.as.ts`. */
export const BLOCK = 256;
/** A device sums a loss in so many parts, and the host adds them up in float64. */
const LOSS_TERMS = 64;

/** A cell has `common + specific` factors: the common ones, then its condition's. */
export interface Sizes {
  readonly genes: number;
  readonly common: number;
  readonly specific: number;
  readonly conditions: number;
  /** The factors that may change. */
  readonly firstFree: number;
  readonly endFree: number;
}

/** Each array but the last three has the rows of one fit after those of another. */
export interface HeldFits {
  readonly sizes: Sizes;
  /** A row for each factor: W2, then W1. Cells lie by condition, each condition in whole blocks. */
  readonly usage: Held;
  /** A row for each module: V, then each condition's H. */
  readonly modules: Held;
  /** Like `modules`: Σ wᵀ X / n over the samples, for each module's usage w. */
  readonly targets: Held;
  /** Wᵀ W / n, in a row for each block of cells, and for each condition. */
  readonly blockGrams: Held<Float64Array>;
  readonly cellGrams: Held<Float64Array>;
  /** For each condition, the Gram matrix of V and its H. */
  readonly geneGrams: Held<Float64Array>;
  /** One row: λ, then terms whose sum is the loss. */
  readonly scalars: Held<Float64Array>;
  /** Where each condition's cells begin, and then where the last ends. */
  readonly starts: Held<Int32Array>;
  /** At each cell's place, 1 / the size of its sample. */
  readonly weights: Held;
  /** The fits that have not stopped. */
  readonly live: Held<Int32Array>;
}

export const roundUp = (count: number, unit: number) => Math.ceil(count / unit) * unit;
/** An odd number of cache lines, so that the vectors of a fit do not compete for one set of the cache. */
export const strideFor = (count: number) => roundUp(count, 32) + 16;

export const factorsOf = ({ common, specific }: Sizes) => common + specific;
export const modulesOf = ({ common, specific, conditions }: Sizes) => common + conditions * specific;

function layOut({ cellsOfCondition, sample }: HeldSamples) {
  const starts = blockStartsOf(cellsOfCondition.map((cells) => roundUp(cells.length, BLOCK)));
  const places = new Int32Array(sample.codes.length);
  for (const [condition, cells] of cellsOfCondition.entries()) {
    for (let row = 0; row < cells.length; row++) places[cells[row]] = starts[condition] + row;
  }
  return { starts, places };
}

export function holdFits(
  space: Workspace,
  data: HeldSamples,
  fits: readonly { model: Model; lambda: number }[],
  sizes: Sizes,
): HeldFits {
  const { starts, places } = layOut(data);
  const [factors, moduleCount] = [factorsOf(sizes), modulesOf(sizes)];
  const weights = new Float32Array(starts[sizes.conditions]);
  for (const [cell, place] of places.entries())
    weights[place] = 1 / data.sampleSizes[data.sample.codes[cell]];
  const ofEach = (rows: number, cols: number) => ({ rows: fits.length * rows, cols });
  const held = {
    sizes,
    usage: space.floats(ofEach(factors, strideFor(weights.length))),
    modules: space.floats(ofEach(moduleCount, strideFor(sizes.genes))),
    targets: space.floats(ofEach(moduleCount, strideFor(sizes.genes))),
    blockGrams: space.doubles(ofEach(weights.length / BLOCK, factors ** 2)),
    cellGrams: space.doubles(ofEach(sizes.conditions, factors ** 2)),
    geneGrams: space.doubles(ofEach(sizes.conditions, factors ** 2)),
    scalars: space.doubles(ofEach(1, 1 + LOSS_TERMS)),
    starts: space.ints(starts),
    weights: space.floats(weights),
    live: space.ints(range(fits.length)),
  };

  const levels = new Float32Array(weights.length);
  for (const [fit, { model, lambda }] of fits.entries()) {
    const writeRow = (target: Held<Float32Array | Float64Array>, row: number, values: ArrayLike<number>) =>
      space.write(target.rowRange(row, row + 1), values);
    let factor = fit * factors;
    for (const { cols, data } of [model.commonUsage, model.specificUsage]) {
      for (let col = 0; col < cols; col++) {
        for (let cell = 0; cell < places.length; cell++) levels[places[cell]] = data[cell * cols + col];
        writeRow(held.usage, factor++, levels);
      }
    }
    const stacked = stackRows([model.common, ...model.specific]);
    for (let row = 0; row < moduleCount; row++)
      writeRow(held.modules, fit * moduleCount + row, rowOf(stacked, row));
    writeRow(held.scalars, fit, [lambda]);
  }
  return held;
}

export async function readModels(space: Workspace, data: HeldSamples, held: HeldFits): Promise<Model[]> {
  const { places } = layOut(data);
  const { sizes } = held;
  const { genes, common, specific } = sizes;
  const [usage, padded] = await space.read(held.usage, held.modules);
  const usageOf = (first: number, cols: number): Matrix => {
    const matrix = zeros(places.length, cols);
    for (let col = 0; col < cols; col++) {
      const levels = rowOf(usage, first + col);
      for (let cell = 0; cell < places.length; cell++) matrix.data[cell * cols + col] = levels[places[cell]];
    }
    return matrix;
  };
  return Array.from({ length: held.scalars.rows }, (_, fit) => {
    const modules = zeros(modulesOf(sizes), genes);
    for (let row = 0; row < modules.rows; row++)
      modules.data.set(rowOf(padded, fit * modules.rows + row).subarray(0, genes), row * genes);
    return {
      common: rowRange(modules, 0, common),
      commonUsage: usageOf(fit * factorsOf(sizes), common),
      specific: data.parts.map((_, at) =>
        rowRange(modules, common + at * specific, common + (at + 1) * specific),
      ),
      specificUsage: usageOf(fit * factorsOf(sizes) + common, specific),
    };
  });
}
