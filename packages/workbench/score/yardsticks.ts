// What all runs of a project are measured against. Each is computed once, until the cells or the batch change.
import { type Baseline, measureBaseline } from "#analysis/metrics/baseline.ts";
import { PROVISIONAL_GENES, provisionalLabels } from "#analysis/metrics/provisional-labels.ts";
import { Memo } from "#analysis/preprocess/memo.ts";
import { InputError } from "#compute/errors.ts";
import { type Factor, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { toDense } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { sketchCells } from "../compare/sketch.ts";
import type { Project } from "../project/project.ts";
import type { Run } from "../runs/run.ts";

const BASELINE_COMPONENTS = 50;
const PROVISIONAL_CELLS = 6000;

const memos = new WeakMap<object, Memo>();

function memoOf(owner: object): Memo {
  const memo = memos.get(owner) ?? new Memo();
  memos.set(owner, memo);
  return memo;
}

/** An embedding can be scored even where the expression values allow no yardstick. */
async function unlessRefused<T>(what: string, job: Job, result: Promise<T>): Promise<T | undefined> {
  try {
    return await result;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    job.notice(`There is no ${what}. ${error.message}`);
    return undefined;
  }
}

/** Measured on the given run, or else on 50 principal components. */
export function baselineOf(
  project: Project,
  unintegrated: Run | undefined,
  job: Job,
): Promise<Baseline | undefined> {
  const { preprocessor, batch } = project;
  if (unintegrated) return measureBaseline(unintegrated.embedding, batch, job);
  const baseline = memoOf(preprocessor).get(["baseline"], job, async (job) => {
    const { scores } = await preprocessor.pca({ ...job, notice: () => {} }, { nPcs: BASELINE_COMPONENTS });
    return measureBaseline(scores, batch, job);
  });
  return unlessRefused("unintegrated embedding to compare with", job, baseline);
}

export interface ProvisionalLabels {
  /** The cells that were labelled: all, or a sample of large data. */
  readonly cells: Int32Array;
  /** One value for each of those. */
  readonly labels: Factor;
}

export function provisionalLabelsOf(project: Project, job: Job): Promise<ProvisionalLabels | undefined> {
  const { preprocessor, batch } = project;
  const provisional = memoOf(preprocessor).get(["provisional labels"], job, async (job) => {
    const cells = sketchCells(batch, undefined, PROVISIONAL_CELLS, job.random.fork("cells"));
    const { genes } = await preprocessor.variableGenes(job, {
      nFeatures: PROVISIONAL_GENES,
      featuresPerBatch: true,
    });
    const values = toDense(selectRows(await preprocessor.logValues(job, genes.slice().sort()), cells));
    return { cells, labels: await provisionalLabels(values, takeFactor(batch, cells), job) };
  });
  return unlessRefused("estimate without labels", job, provisional);
}
