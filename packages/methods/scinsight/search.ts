import { order } from "#compute/indices.ts";
import { type Job, partOfStage, withoutProgress } from "#compute/job.ts";
import { chooseK, chooseLambda, firstLambda, specificityOf } from "./choice.ts";
import { clusterUsage } from "./clusters.ts";
import { fitModels, type StopRule } from "./ensemble.ts";
import {
  type Draws,
  type Fit,
  finalLoss,
  type Model,
  reported,
  withExtraModules,
  withUnitCommon,
  withUnitSpecific,
} from "./model.ts";
import type { HeldSamples } from "./samples.ts";
import { stabilityOf } from "./stability.ts";

const GROWTH_RULE: StopRule = { maxIterations: 300, tolerance: 1e-4 };

/** Candidates ascend. */
export interface SearchOptions extends StopRule {
  k: readonly number[];
  lambda: readonly number[];
}

/** Steps 2 to 4: every start's fit with `k` common modules, grown from its `smaller` fit if it has one. */
export async function fitStarts(
  data: HeldSamples,
  starts: readonly Draws[],
  smaller: readonly Fit[] | undefined,
  { k, lambda, ...rule }: StopRule & { k: number; lambda: number },
  job: Job,
): Promise<Fit[]> {
  const penalized = (models: readonly Model[]) => models.map((model) => ({ model, lambda }));
  if (!smaller) {
    const drawn = starts.map((draws) => withUnitSpecific(draws.model(k), data.condition.codes));
    return fitModels(data, penalized(drawn), rule, job);
  }
  const onlyFrom = smaller[0].common.rows;
  const extended = smaller.map((fit, start) => withExtraModules(fit, starts[start].extra(onlyFrom, k)));
  const grown = await fitModels(
    data,
    penalized(extended),
    { ...GROWTH_RULE, onlyFrom },
    partOfStage(job, "Growing", 0, 2),
  );
  const scaled = grown.map((model) => withUnitCommon(model, onlyFrom));
  return fitModels(data, penalized(scaled), rule, partOfStage(job, "Growing", 1, 2));
}

/** Step 7: a fit for each penalty. The first penalty's is given; the others begin from one draw. */
export async function fitLambdas(
  data: HeldSamples,
  first: Fit,
  draws: Draws,
  { lambda: lambdas, ...rule }: Omit<SearchOptions, "k">,
  job: Job,
): Promise<Fit[]> {
  const known = firstLambda(lambdas);
  const model = withUnitSpecific(draws.model(first.common.rows), data.condition.codes);
  const starts = lambdas.toSpliced(known, 1).map((lambda) => ({ model, lambda }));
  return (await fitModels(data, starts, rule, job)).toSpliced(known, 0, first);
}

export interface Search {
  /** Working values. */
  readonly fit: Fit;
  readonly k: number;
  readonly lambda: number;
  /** Of each candidate; NaN where undefined. With one K, stability is not measured. */
  readonly stability: readonly number[];
  readonly specificity: readonly number[];
}

/** Steps 2 to 7: chooses K by stability, then λ by specificity. */
export async function searchModels(
  data: HeldSamples,
  starts: readonly Draws[],
  options: SearchOptions,
  job: Job,
): Promise<Search> {
  const first = firstLambda(options.lambda);
  const stability: number[] = [];
  const best: { fit: Fit; start: number }[] = [];
  let fits: Fit[] | undefined;
  for (const [at, k] of options.k.entries()) {
    const part = partOfStage(job, "Choosing the number of modules", at, options.k.length);
    fits = await fitStarts(data, starts, fits, { ...options, k, lambda: options.lambda[first] }, part);
    const [start] = order(fits.map(finalLoss));
    best.push({ fit: fits[start], start });

    const clusterings: Int32Array[] = [];
    for (const fit of options.k.length > 1 ? fits : []) {
      const random = job.random.fork(`clusters ${k} ${clusterings.length}`);
      clusterings.push(
        await clusterUsage(reported(fit).commonUsage, data.sample, withoutProgress({ ...job, random })),
      );
    }
    stability.push(
      clusterings.length > 0 ? stabilityOf(clusterings, job.random.fork("stability")) : Number.NaN,
    );
  }

  const atK = chooseK(stability);
  const { fit, start } = best[atK];
  const byLambda = await fitLambdas(
    data,
    fit,
    starts[start],
    options,
    partOfStage(job, "Choosing the penalty", 0, 1),
  );
  const specificity = byLambda.map((candidate) => specificityOf(reported(candidate).specific, data));
  const atLambda = chooseLambda(specificity, first);
  return {
    fit: byLambda[atLambda],
    k: options.k[atK],
    lambda: options.lambda[atLambda],
    stability,
    specificity,
  };
}
