import { InputError } from "#compute/errors.ts";
import { cellsByLevel } from "#compute/factor.ts";
import { type Job, partOfStage } from "#compute/job.ts";
import { putRows, takeRows, transpose, zeros } from "#compute/matrix.ts";
import { sparseBytes } from "../memory-size.ts";
import { defineMethod, type Factors, type MethodInput, type MethodResult } from "../method.ts";
import { adoptLoneCells, alignUsage, clusterUsage } from "./clusters.ts";
import { moduleFigures, selectionFigures } from "./figures.ts";
import { type Fit, reported, uniformDraws } from "./model.ts";
import { type ScinsightParameters, scinsightParameters } from "./parameters.ts";
import { chooseCondition, prepareValues } from "./prepare.ts";
import { holdSamples, type Samples } from "./samples.ts";
import { type Search, type SearchOptions, searchModels } from "./search.ts";
import { extendFit, sketchSamples } from "./sketch.ts";

type Options = Omit<ScinsightParameters, "k" | "lambda"> & SearchOptions;

function withSortedCandidates(parameters: ScinsightParameters): Options {
  const [k, lambda] = [parameters.k, parameters.lambda].map((given) =>
    [...new Set([given].flat())].sort((a, b) => a - b),
  );
  if (k.length === 1 || parameters.nStarts > 1) return { ...parameters, k, lambda };
  throw new InputError({
    code: "parameter",
    message: `scINSIGHT chooses among the ${k.length} values of k by how well its starts agree, but nStarts is 1.`,
    hint: "Set nStarts to 2 or more, or give a single k.",
  });
}

async function search(samples: Samples, options: Options, job: Job): Promise<Search> {
  using data = await holdSamples(samples, job);
  const size = {
    cells: samples.matrix.rows,
    genes: data.genes,
    conditions: data.parts.length,
    kCondition: options.kCondition,
  };
  const starts = Array.from({ length: options.nStarts }, (_, start) =>
    uniformDraws(size, job.random.fork(`start ${start}`)),
  );
  return await searchModels(data, starts, options, job);
}

/** Steps 2 to 7. Large data is searched on a sketch, and only the chosen model sees every cell. */
async function searchAndFit(samples: Samples, options: Options, job: Job): Promise<Search> {
  const cells = samples.matrix.rows;
  const sketch = sketchSamples(samples, options.maxExactCells, job.random.fork("sketch"));
  if (cells <= options.maxExactCells || sketch.matrix.rows === cells) return search(samples, options, job);

  job.notice(
    `scINSIGHT chose k and lambda on ${sketch.matrix.rows} of the ${cells} cells, then fitted that model to all of them. Raise maxExactCells to search on more.`,
  );
  const found = await search(sketch, options, job);
  using data = await holdSamples(samples, job);
  const rule = { ...options, lambda: found.lambda };
  return {
    ...found,
    fit: await extendFit(data, found.fit, rule, partOfStage(job, "Fitting all cells", 0, 1)),
  };
}

function noticeWeakChoices({ stability, specificity, k, lambda }: Search, job: Job): void {
  if (stability.length > 1 && stability.every(Number.isNaN)) {
    job.notice(
      `scINSIGHT could not measure the stability of any k, as the cells form no clusters, and used ${k}.`,
    );
  }
  if (specificity.length > 1 && specificity.every(Number.isNaN)) {
    job.notice(
      `Every lambda left a condition with an empty module, so scINSIGHT could not compare them and used ${lambda}.`,
    );
  }
}

function factorsOf(fit: Fit, genes: Int32Array, { condition }: Samples): Factors {
  const specific = cellsByLevel(condition).map((cells, code) => {
    const usage = zeros(fit.specificUsage.rows, fit.specificUsage.cols);
    putRows(usage, cells, takeRows(fit.specificUsage, cells));
    return { group: condition.levels[code], loadings: transpose(fit.specific[code]), usage };
  });
  return { genes, loadings: transpose(fit.common), specific };
}

async function run(input: MethodInput, parameters: ScinsightParameters, job: Job): Promise<MethodResult> {
  const options = withSortedCandidates(parameters);
  const sample = input.batch;
  const { column, condition } = chooseCondition(input, options.conditionColumn, job);
  if (condition.levels.length === sample.levels.length) {
    job.notice(
      "Each condition has one sample, so scINSIGHT's condition modules hold batch effects as well as biology.",
    );
  }
  const { genes, matrix } = await prepareValues(input, options, job);
  const samples = { matrix, sample, condition };
  const found = await searchAndFit(samples, options, job);
  noticeWeakChoices(found, job);

  const fit = reported(found.fit);
  const clusters = await clusterUsage(fit.commonUsage, sample, job);
  const geneNames = Array.from(genes, (gene) => input.geneNames[gene]);
  return {
    embedding: await alignUsage(fit.commonUsage, clusters, sample, job),
    clusters: await adoptLoneCells(fit.commonUsage, clusters, job),
    factors: factorsOf(fit, genes, samples),
    figures: [...selectionFigures(found, options), ...moduleFigures(fit, condition.levels, geneNames)],
    derived: { conditionColumn: column, k: found.k, lambda: found.lambda },
    outputs: {
      W1: fit.specificUsage,
      W2: fit.commonUsage,
      stability: Float64Array.from(found.stability),
      specificity: Float64Array.from(found.specificity),
      loss: Float64Array.from(fit.losses),
    },
  };
}

export const scinsight = defineMethod({
  id: "scinsight",
  title: "scINSIGHT",
  summary:
    "Separates gene modules that all samples share from those of one condition, and embeds the cells by the shared ones. It suits samples from different conditions, and shows what each condition switches on.",
  citation: { text: "Qian et al. 2022, Genome Biology 23:82", doi: "10.1186/s13059-022-02649-3" },
  parameters: scinsightParameters,
  needs: { values: "non-negative", minBatches: 2 },
  trialIfLarge: {
    parameters: { k: 15, lambda: 0.01, nStarts: 1 },
    reason: "Its whole search takes half as long as all other methods together.",
  },
  estimateSeconds: ({ cells, batches }) => 0.5 * batches + 2.5e-3 * Math.min(cells, 10_000) + 5e-5 * cells,
  estimateBytes: (size, { nGenes }) => 2 * sparseBytes(size, nGenes),
  run,
});
