// What all runs of a project are measured against.

import { type Baseline, measureBaseline } from "#analysis/metrics/baseline.ts";
import {
  findRatingBasis,
  labelledBasis,
  labelsCanRate,
  type RatingBasis,
} from "#analysis/metrics/rating-basis.ts";
import { InputError } from "#compute/errors.ts";
import { type Factor, factorOf } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { Random } from "#compute/random.ts";
import type { Project } from "../project/project.ts";
import type { Inputs } from "../results/inputs.ts";
import type { Kind } from "../results/kind.ts";
import type { Compute } from "../results/store.ts";
import type { Run } from "../runs/run.ts";

const BASELINE_COMPONENTS = 50;

const BASELINE: Kind<Baseline> = { id: "baseline", noun: "unintegrated embedding to compare with", keeps: 1 };
const RATING_BASIS: Kind<RatingBasis> = {
  id: "rating-basis",
  noun: "rating from the expression values",
  keeps: 1,
};

/** The groups that an integration should mix: the batches, or with covariates each combination that occurs. */
export function groupsToMix({ batch, covariates }: Inputs): Factor {
  if (covariates.length === 0) return batch;
  const factors = [batch, ...covariates];
  const nameOf = (_: number, cell: number) =>
    factors.map(({ levels, codes }) => levels[codes[cell]]).join(" / ");
  return factorOf(Array.from(batch.codes, nameOf));
}

/** An embedding can be scored even where the expression values allow no yardstick. */
async function yardstick<Value>(
  { results }: Project,
  inputs: Inputs,
  kind: Kind<Value>,
  job: Job,
  measure: Compute<Value>,
): Promise<Value | undefined> {
  try {
    // A fixed stream, so that it is the same whichever run asks first.
    return inputs.use(await results.obtain(kind, {}, { ...job, random: new Random(0) }, measure));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // Other preprocessing might allow one.
    void inputs.preprocessor;
    job.notice(`There is no ${kind.noun}. ${error.message}`);
    return undefined;
  }
}

/** Measured on the given run, or else on 50 principal components. */
export function baselineOf(
  project: Project,
  inputs: Inputs,
  unintegrated: Pick<Run, "name" | "embedding"> | undefined,
  job: Job,
): Promise<Baseline | undefined> {
  if (unintegrated) return measureBaseline(inputs.embedding(unintegrated), groupsToMix(inputs), job);
  return yardstick(project, inputs, BASELINE, job, async (inputs, job) => {
    const { scores } = await inputs.preprocessor.pca(
      { ...job, notice: () => {} },
      { nPcs: BASELINE_COMPONENTS },
    );
    return measureBaseline(scores, groupsToMix(inputs), job);
  });
}

/** The labels, if they can rate a run, or else provisional cell types, and the detail within each batch. */
export async function ratingBasisOf(
  project: Project,
  inputs: Inputs,
  job: Job,
): Promise<RatingBasis | undefined> {
  const dataOf = (inputs: Inputs) => {
    const [batch, { label, dataset }] = [groupsToMix(inputs), inputs];
    return { ...dataset, batch, label: label && labelsCanRate(batch, label) ? label : undefined };
  };
  const basis = await yardstick(project, inputs, RATING_BASIS, job, (inputs, job) =>
    findRatingBasis(dataOf(inputs), inputs.preprocessor, job),
  );
  if (basis) return basis;
  const data = dataOf(inputs);
  return data.label && labelledBasis(data, data.label);
}
