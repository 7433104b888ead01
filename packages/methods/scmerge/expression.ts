// The log values and counts that scMerge works on, with each gene's sums in each batch.

import { noticeEmptyCells } from "#analysis/preprocess/cell-lengths.ts";
import { type GeneSums, poolSums, squaresWithin, sumMatrix } from "#analysis/preprocess/sums.ts";
import { checkedValues } from "#analysis/preprocess/value-checks.ts";
import { InputError } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import type { MethodInput } from "../method.ts";
import type { ScmergeParameters } from "./parameters.ts";

export interface BatchSums extends GeneSums {
  /** The number of cells in which each gene is not zero. */
  readonly detected: Int32Array;
}

export interface Expression {
  /** A lazy view of the log values of all cells, on the given genes or on all. */
  logValues(genes?: Int32Array): Promise<SparseMatrix>;
  /** Empty cells have the code −1, and take no part in anything. */
  readonly batch: Factor;
  /** Of the log values. */
  readonly sums: readonly BatchSums[];
  readonly countSums?: readonly BatchSums[];
  readonly nonZeros: number;
  /** Each gene's mean over all cells. */
  readonly mean: Float64Array;
  /** Each gene's pooled deviation from its batch means; exactly 0 if it is constant in every batch. */
  readonly sd: Float64Array;
}

const LOG_LAYER = "logcounts";
const COUNT_LAYERS = ["counts", "X"];

async function sumBatches(matrix: SparseMatrix, batch: Factor, job: Job) {
  const detected = batch.levels.map(() => new Int32Array(matrix.cols));
  const block = (index: number, scope?: Scope) => {
    const found = matrix.block(index, scope);
    const { offsets, columns, values } = found;
    for (let row = 0; row < found.rows; row++) {
      const counts = detected[batch.codes[matrix.blockStarts[index] + row]];
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        if (values[entry] !== 0) counts[columns[entry]]++;
      }
    }
    return found;
  };
  const { cellTotals, groups } = await sumMatrix({ ...matrix, block }, batch, job);
  return { cellTotals, sums: groups.map((sums, code) => ({ ...sums, detected: detected[code] })) };
}

async function otherLayer(input: MethodInput, name: string, job: Job) {
  const layer = await input.layer(name, job);
  return { ...layer, checked: checkedValues({ ...layer, geneNames: input.geneNames }, job, "refuse") };
}

async function givenLogValues(input: MethodInput, { useLogcounts }: ScmergeParameters, job: Job) {
  if (!useLogcounts || input.valueKind !== "counts" || !input.otherLayers.includes(LOG_LAYER))
    return undefined;
  const layer = await otherLayer(input, LOG_LAYER, job);
  if (layer.valueKind !== "log") return undefined;
  job.notice(
    `scMerge corrects the file's layer "${LOG_LAYER}". Turn useLogcounts off to normalise the counts instead.`,
  );
  return layer;
}

/** Counts that lie in another matrix than the one analysed. */
async function otherCounts(input: MethodInput, { countsLayer }: ScmergeParameters, job: Job) {
  if (countsLayer !== undefined) {
    const layer = await otherLayer(input, countsLayer, job);
    if (layer.valueKind === "counts") return layer.checked;
    throw new InputError({
      code: "needs-counts",
      message: `countsLayer is "${countsLayer}", which holds ${layer.valueKind} values.`,
      hint: "Name a layer of raw counts, or leave countsLayer out.",
    });
  }
  if (input.valueKind === "counts") return undefined;
  for (const name of COUNT_LAYERS.filter((name) => input.otherLayers.includes(name))) {
    const layer = await otherLayer(input, name, job);
    if (layer.valueKind === "counts") return layer.checked;
  }
  return undefined;
}

function withoutEmptyCells(batch: Factor, totals: Float64Array, job: Job): Factor {
  const kept = { ...batch, codes: batch.codes.map((code, cell) => (totals[cell] === 0 ? -1 : code)) };
  const emptied = levelSizes(kept).indexOf(0);
  if (emptied >= 0) {
    throw new InputError({
      code: "empty-batch",
      message: `No cell of batch "${batch.levels[emptied]}" expresses any gene.`,
      hint: "Leave that batch out.",
    });
  }
  noticeEmptyCells(totals, batch, job);
  return kept;
}

export async function readExpression(
  input: MethodInput,
  parameters: ScmergeParameters,
  job: Job,
): Promise<Expression> {
  const { preprocessor } = input;
  const given = await preprocessor.sums(job);
  const layer = await givenLogValues(input, parameters, job);
  const counts = await otherCounts(input, parameters, job);
  const logValues = async (genes?: Int32Array) => {
    if (!layer) return preprocessor.logValues(job, genes);
    return genes ? selectColumns(layer.matrix, genes) : layer.matrix;
  };

  const logs = await sumBatches(layer?.checked ?? (await logValues()), input.batch, job);
  const batch = withoutEmptyCells(input.batch, logs.cellTotals, job);
  const sizes = levelSizes(batch);
  const resized = (groups: readonly BatchSums[]) =>
    groups.map((sums, code) => ({ ...sums, cells: sizes[code] }));
  const sums = resized(logs.sums);

  let countSums: BatchSums[] | undefined;
  if (counts || layer) countSums = (await sumBatches(counts ?? input.matrix, input.batch, job)).sums;
  else if (input.valueKind === "counts")
    countSums = sums.map((own, code) => ({ ...own, ...given.groups[code] }));

  const { cells, sum } = poolSums(sums);
  return {
    logValues,
    batch,
    sums,
    countSums: countSums && resized(countSums),
    nonZeros: sums.reduce((total, { detected }) => detected.reduce((a, b) => a + b, total), 0),
    mean: sum.map((total) => total / cells),
    sd: squaresWithin(sums).map((squares) => Math.sqrt(squares / Math.max(1, cells - sums.length))),
  };
}
