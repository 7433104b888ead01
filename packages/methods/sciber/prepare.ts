// The genes and values that SCIBER works on.

import { topGenes } from "#analysis/preprocess/gene-choice.ts";
import { cellsByLevel } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Csr } from "#compute/sparse.ts";
import { splitRows } from "../common/group-rows.ts";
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

/** The union of each batch's most variable genes, ascending, or nothing if all genes are to be used. */
async function chooseGenes(input: MethodInput, { nGenes, normalize }: SciberParameters, job: Job) {
  const isSelection = input.valueKind !== "counts" && input.matrix.cols <= MOST_SELECTED_GENES;
  if (nGenes === undefined && (!normalize || isSelection)) return undefined;
  const { loessSpan } = input.preprocessor.parameters;
  const scores = await input.preprocessor.withParameters({ loessSpan }).geneScores(job);
  return Int32Array.from(
    new Set(scores.flatMap((own) => [...topGenes(own, nGenes ?? GENES_PER_BATCH)])),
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
  const values = await splitRows(await preprocessor.logValues(job, genes, parameters), batch, job);
  const batches = cellsByLevel(batch).map((cells, code) => ({
    name: batch.levels[code],
    cells,
    values: values[code],
  }));
  return { genes: genes ?? range(matrix.cols), batches };
}
