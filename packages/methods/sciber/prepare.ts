// The genes and values that SCIBER works on.

import { topGenes } from "#analysis/preprocess/gene-choice.ts";
import { dispersionScores, type GeneScores, vstScores } from "#analysis/preprocess/gene-scores.ts";
import { undoLog } from "#analysis/preprocess/normalize.ts";
import { momentsOf, sumMatrix } from "#analysis/preprocess/sums.ts";
import { cellsByLevel } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Csr, fromBlocks, toCsr } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { dealRows } from "../common/group-rows.ts";
import type { MethodInput } from "../method.ts";
import type { SciberParameters } from "./parameters.ts";

export interface Batch {
  readonly name: string;
  /** The input's index of each row of `values`, ascending. */
  readonly cells: Int32Array;
  readonly values: Csr;
}

const GENES_PER_BATCH = 500;
/** Log values of no more genes than this are taken to be a selection already. */
const MOST_SELECTED_GENES = 5000;

async function scoresByBatch(
  { matrix, valueKind, batch, preprocessor }: MethodInput,
  job: Job,
): Promise<GeneScores[]> {
  const { groups } = await preprocessor.sums(job);
  if (valueKind === "counts") return vstScores(matrix, batch, groups, preprocessor.parameters.loessSpan, job);
  if (valueKind === "log") return (await sumMatrix(undoLog(matrix), batch, job)).groups.map(dispersionScores);
  return groups.map(momentsOf).map(({ mean, variance }) => ({ mean, score: variance }));
}

/** The union of each batch's most variable genes, ascending, or nothing if all genes are to be used. */
async function chooseGenes(input: MethodInput, { nFeatures, normalize }: SciberParameters, job: Job) {
  const isSelection = input.valueKind !== "counts" && input.matrix.cols <= MOST_SELECTED_GENES;
  if (nFeatures === undefined && (!normalize || isSelection)) return undefined;
  const scores = await scoresByBatch(input, job);
  return Int32Array.from(
    new Set(scores.flatMap((own) => [...topGenes(own, nFeatures ?? GENES_PER_BATCH)])),
  ).sort();
}

export async function prepareBatches(
  input: MethodInput,
  parameters: SciberParameters,
  job: Job,
): Promise<{ genes: Int32Array; batches: Batch[] }> {
  const { matrix, batch, preprocessor } = input;
  // Summing refuses values that are not finite.
  await preprocessor.sums(job);
  const genes = await chooseGenes(input, parameters, job);
  const asGiven = genes ? selectColumns(matrix, genes) : matrix;
  const values = parameters.normalize ? await preprocessor.logValues(job, genes) : asGiven;
  const pieces = await dealRows(values, batch, job);
  const batches = cellsByLevel(batch).map((cells, code) => ({
    name: batch.levels[code],
    cells,
    values: toCsr(fromBlocks(values.cols, pieces[code].splice(0))),
  }));
  return { genes: genes ?? range(matrix.cols), batches };
}
