// What MNN and SMNN share around their merges: a copy to search in, a copy to return, and the embedding.

import { cellLengths, noticeEmptyCells, unitScales } from "#analysis/preprocess/cell-lengths.ts";
import { densePca } from "#analysis/preprocess/pca.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { scaleSparse } from "#compute/sparse-views.ts";
import { takeHeldRows } from "#compute/workspace/rows.ts";
import { deferredExpression, MAX_DENSE_VALUES } from "../common/corrected.ts";
import { resolveGenes } from "../common/selection.ts";
import type { CorrectedExpression, DataSize, MethodInput } from "../method.ts";
import { type CorrectionRule, correctCopy } from "./correction.ts";
import type { PairedMerge } from "./groups.ts";
import { type DoneStep, type MergeScript, mergePlan, runMerges } from "./merges.ts";
import { moveInSteps } from "./moves.ts";
import type { Reach } from "./pairs.ts";
import { MAX_EXACT_CELLS } from "./parameters.ts";
import { denseCopy, PROJECTED_DIMS, projectedCopy } from "./working-copy.ts";

const SEARCH_GENES = 2000;
const VARIANCE_SAMPLE = 3000;

export interface GeneSpaceOptions extends CorrectionRule, Reach {
  genes?: string[];
  normalize: boolean;
  cosNormIn: boolean;
  cosNormOut: boolean;
  maxExactCells: number;
  /**
   * The output holds the search genes, or all genes. With "all", the search genes alone give a cell's length and
   * judge biology and variance; with "all, judging" every gene does.
   */
  output: "search" | "all" | "all, judging";
}

export interface GeneSpace {
  readonly searchGenes: Int32Array;
  /** The search copy, which the merges change. */
  readonly values: Matrix;
  integrate(
    script: MergeScript,
  ): Promise<{ merges: PairedMerge[]; embedding: Matrix; corrected: CorrectedExpression }>;
}

async function chooseSearchGenes(input: MethodInput, { genes, normalize }: GeneSpaceOptions, job: Job) {
  // Summing refuses values that are not finite.
  await input.preprocessor.sums(job);
  if (genes) return resolveGenes("genes", genes, input, job);
  if (!normalize || input.matrix.cols <= SEARCH_GENES) return range(input.matrix.cols);
  const nFeatures = Math.min(SEARCH_GENES, input.preprocessor.parameters.nFeatures);
  return (await input.preprocessor.variableGenes(job, { nFeatures })).genes.slice().sort();
}

export async function openGeneSpace(
  input: MethodInput,
  options: GeneSpaceOptions,
  job: Job,
): Promise<GeneSpace> {
  const { matrix, preprocessor } = input;
  const { cosNormIn, cosNormOut, maxExactCells, output } = options;
  const valuesOf = (job: Job, genes?: Int32Array) => preprocessor.logValues(job, genes, options);
  const fitsDensely = (genes: number) =>
    matrix.rows <= maxExactCells &&
    matrix.rows * genes <= Math.max(MAX_DENSE_VALUES, maxExactCells * SEARCH_GENES);

  const searchGenes = await chooseSearchGenes(input, options, job);
  const searchValues = await valuesOf(job, searchGenes);
  const lengths = await cellLengths(searchValues, job);
  noticeEmptyCells(lengths, input.batch, job);
  const scaled = cosNormIn ? scaleSparse(searchValues, { rowScale: unitScales(lengths) }) : searchValues;

  const isExact = fitsDensely(searchGenes.length);
  if (!isExact) {
    job.notice(
      `${matrix.rows} cells × ${searchGenes.length} genes are too many to correct gene by gene (see maxExactCells). Cells were paired and moved in ${PROJECTED_DIMS} components${options.varAdj ? `, with the variance judged on up to ${VARIANCE_SAMPLE} cells a side` : ""}.`,
    );
  }
  if (options.varAdj && !(cosNormIn && cosNormOut)) {
    job.notice(
      "Without unit-length cells, the variance adjustment of a few cells depends on rounding. Turn varAdj off, or raise sigma to the scale of the squared distances.",
    );
  }
  const search = isExact ? denseCopy(searchGenes, scaled) : await projectedCopy(searchGenes, scaled, job);

  const isAll = searchGenes.length === matrix.cols && searchGenes.every((gene, at) => gene === at);
  const widens = output !== "search" && !isAll;
  const outputGenes = widens ? range(matrix.cols) : searchGenes;
  const hasOwnOutput = widens || cosNormIn !== cosNormOut;
  const isOutputExact = fitsDensely(outputGenes.length);
  if (isExact && !isOutputExact) {
    job.notice(
      `The corrected expression of all ${matrix.cols} genes is moved in ${PROJECTED_DIMS} components, to save memory. The embedding is exact.`,
    );
  }
  const rule = {
    ...options,
    sampleSize: isExact ? undefined : VARIANCE_SAMPLE,
    batches: input.batch.levels.length,
    // The distance kernel always measures in the search copy, and the dot kernel in the copy that it corrects.
    keepsPositions: hasOwnOutput && options.kernel === "distance",
  };

  const correctOutput = async (steps: readonly DoneStep[], job: Job): Promise<CorrectedExpression> => {
    let values = widens ? await valuesOf(job) : searchValues;
    if (cosNormOut) {
      const usesAll = widens && output === "all, judging" && cosNormIn;
      values = scaleSparse(values, {
        rowScale: unitScales(usesAll ? await cellLengths(values, job) : lengths),
      });
    }
    const copy = isOutputExact
      ? denseCopy(outputGenes, values, widens && output === "all" ? searchGenes : undefined)
      : await projectedCopy(outputGenes, values, job);
    await moveInSteps(
      copy.values,
      steps,
      mergePlan(copy.values, rule, false),
      job,
      async (space, held, step) => {
        using positions = step.positions
          ? space.input(step.positions)
          : takeHeldRows(space, held, step.right.cells);
        await correctCopy(space, { values: held, judging: copy.judging }, step, positions, rule, job);
      },
    );
    return copy.expression();
  };

  return {
    searchGenes,
    values: search.values,
    async integrate(script) {
      const steps = await runMerges(search.values, script, rule, job);
      const merges = steps.map(({ left, right, pairs }) => ({
        left: left.batches,
        right: right.batches,
        pairs,
      }));
      const { scores } = await densePca(search.values, preprocessor.parameters.nPcs, job);
      const corrected = hasOwnOutput
        ? deferredExpression(outputGenes, job, (later) => correctOutput(steps, later))
        : search.expression();
      return { merges, embedding: scores, corrected };
    },
  };
}

export function estimateGeneSpaceSeconds({ cells, genes }: DataSize): number {
  if (cells > MAX_EXACT_CELLS) return 1.7e-4 * cells;
  return 0.2 + Math.min(genes, SEARCH_GENES) * cells * (2e-7 + 1.7e-10 * cells);
}

export const TRIAL_IN_COMPONENTS = {
  parameters: { maxExactCells: 0 },
  reason: "All the cells are too many to correct gene by gene, so the sketch is corrected in components too.",
};
