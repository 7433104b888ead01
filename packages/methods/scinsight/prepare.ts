import { momentsOf } from "#analysis/preprocess/sums.ts";
import { checkedValues } from "#analysis/preprocess/value-checks.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { byAppearance, cellsByLevel, type Factor } from "#compute/factor.ts";
import { order, range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { blocksOf, type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import type { MethodInput } from "../method.ts";
import { MODULE_GENES } from "./choice.ts";
import type { ScinsightParameters } from "./parameters.ts";

function conditionFault({ batch }: MethodInput, column: string, condition: Factor): InputError | undefined {
  for (const [code, cells] of cellsByLevel(batch).entries()) {
    const found = [...new Set(cells.map((cell) => condition.codes[cell]))];
    if (found.length === 1 && found[0] >= 0) continue;
    const fault = found.includes(-1)
      ? "cells with no value"
      : `cells of ${quoteList(found.map((level) => condition.levels[level]))}`;
    return new InputError({
      code: "mixed-condition",
      message: `scINSIGHT needs one condition for each sample, but sample "${batch.levels[code]}" has ${fault} in "${column}".`,
      hint: "Choose another conditionColumn, or a batch column in which each sample has one condition.",
    });
  }
  if (condition.levels.length > 1) return undefined;
  return new InputError({
    code: "one-condition",
    message: `scINSIGHT needs at least two conditions, but every cell has ${quoteList(condition.levels)} in "${column}".`,
    hint: "Choose another conditionColumn, or leave it out to treat each sample as its own condition.",
  });
}

/** The named column; else the one in the role of the condition, if it will do; else the batch column. */
export function chooseCondition(
  input: MethodInput,
  named: string | undefined,
  job: Job,
): { column: string; condition: Factor } {
  const { batch, roles } = input;
  const column = named ?? roles.condition;
  if (column !== undefined) {
    const condition = byAppearance(input.factor(column));
    const fault = conditionFault(input, column, condition);
    if (!fault) return { column, condition };
    if (named !== undefined) throw fault;
    job.notice(`${fault.message} Each sample was taken as its own condition instead.`);
  }
  return { column: roles.batch, condition: batch };
}

/** The genes with the largest variance, averaged over the samples. */
async function genesByVariance(
  { matrix, preprocessor }: MethodInput,
  count: number,
  job: Job,
): Promise<Int32Array> {
  if (matrix.cols <= count) return range(matrix.cols);
  const total = new Float64Array(matrix.cols);
  for (const sums of (await preprocessor.sums(job)).groups) {
    for (const [gene, variance] of momentsOf(sums).variance.entries()) total[gene] += variance;
  }
  return order(total, "descending").slice(0, count);
}

/** Step 0: the chosen genes in file order, and their log values in memory. */
export async function prepareValues(
  input: MethodInput,
  { nGenes, normalize }: Pick<ScinsightParameters, "nGenes" | "normalize">,
  job: Job,
): Promise<{ genes: Int32Array; matrix: SparseMatrix }> {
  const fromCounts = input.valueKind === "counts" && normalize;
  // The method fixes its own preparation, whatever was set for the others.
  const preprocessor = input.preprocessor.withParameters({ nFeatures: nGenes });
  const chosen = fromCounts
    ? (await preprocessor.variableGenes(job)).genes
    : await genesByVariance(input, nGenes, job);
  const genes = chosen.toSorted();
  if (genes.length < MODULE_GENES) {
    throw new InputError({
      code: "too-few-genes",
      message: `scINSIGHT needs at least ${MODULE_GENES} expressed genes, but there are ${genes.length}.`,
      hint: "Load more genes, or use a method that works on few, such as Harmony.",
    });
  }

  const geneNames = Array.from(genes, (gene) => input.geneNames[gene]);
  const matrix = await preprocessor.logValues(job, genes, { normalize });
  const blocks: Csr[] = [];
  for (const [block, firstRow] of blocksOf(
    checkedValues({ matrix, valueKind: "log", geneNames }, job, "refuse"),
  )) {
    await checkpoint(job, "Reading the chosen genes", firstRow / matrix.rows);
    blocks.push(block);
  }
  return { genes, matrix: fromBlocks(genes.length, blocks) };
}
