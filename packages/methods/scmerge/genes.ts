// The genes on which each batch is clustered.

import { InputError, quoteList } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { checkOnePerBatch } from "../common/batches.ts";
import { geneIndex } from "../common/selection.ts";
import type { MethodInput } from "../method.ts";
import { brenneckeGenes } from "./brennecke.ts";
import type { Expression } from "./expression.ts";
import { FEWEST_MARKERS, type ScmergeParameters } from "./parameters.ts";

/** The most log values that are clustered on all genes. */
const MAX_NON_ZEROS = 2 ** 25;

/** The distinct genes of a list, ascending. Every name must be known. */
export function namedGenes(parameter: string, names: readonly string[], input: MethodInput): Int32Array {
  const index = geneIndex(input);
  const unknown = names.filter((name) => !index.has(name));
  if (unknown.length === 0)
    return Int32Array.from(new Set(names.flatMap((name) => index.get(name) ?? []))).sort();
  throw new InputError({
    code: "unknown-genes",
    message: `${parameter} names genes that are not in the data: ${quoteList(unknown, 5)}.`,
    hint: `Remove them, or write them as the data does, such as ${quoteList(input.geneNames.slice(0, 3))}.`,
  });
}

function markersOf(
  parameter: string,
  names: readonly string[],
  input: MethodInput,
  { mean }: Expression,
): Int32Array {
  const genes = namedGenes(parameter, names, input).filter((gene) => mean[gene] !== 0);
  if (genes.length >= FEWEST_MARKERS) return genes;
  throw new InputError({
    code: "too-few-markers",
    message: `${parameter} has ${genes.length} expressed genes, but clustering needs at least ${FEWEST_MARKERS}.`,
    hint: "List more genes, or leave the markers out to use variable genes.",
  });
}

async function genesWithoutCounts(
  input: MethodInput,
  { mean, nonZeros }: Expression,
  job: Job,
): Promise<Int32Array> {
  if (nonZeros <= MAX_NON_ZEROS) {
    job.notice(
      "There are no counts in which to find variable genes, so all genes were used to find replicates.",
    );
    return indicesWhere(mean.length, (gene) => mean[gene] !== 0);
  }
  const { genes } = await input.preprocessor.variableGenes(job);
  job.notice(
    `There are no counts, and too many values to use all genes, so replicates were found on ${genes.length} variable genes.`,
  );
  return genes.slice().sort();
}

/** One ascending list for each batch: its markers, or else its variable genes. */
export async function genesByBatch(
  input: MethodInput,
  expression: Expression,
  { marker, markerList }: ScmergeParameters,
  job: Job,
): Promise<Int32Array[]> {
  const { levels } = input.batch;
  const forAll = (genes: Int32Array) => levels.map(() => genes);
  if (marker) return forAll(markersOf("marker", marker, input, expression));
  if (markerList) {
    checkOnePerBatch("markerList", markerList, levels);
    return markerList.map((names, code) =>
      markersOf(`markerList for batch "${levels[code]}"`, names, input, expression),
    );
  }
  if (!expression.countSums) return forAll(await genesWithoutCounts(input, expression, job));
  const found = expression.countSums.map(brenneckeGenes);
  const quiet = levels.filter((_, code) => found[code].isFallback);
  if (quiet.length > 0) {
    job.notice(
      `Fewer than ${FEWEST_MARKERS} genes are significantly variable in ${quoteList(quiet)}, so the genes that come closest were used.`,
    );
  }
  return found.map(({ genes }) => genes);
}
