import { InputError } from "#compute/errors.ts";
import type { Job, Progress } from "#compute/job.ts";
import { countHits, type Differences, testDifferences } from "./differences.ts";
import { type Fit, fitStudy } from "./fit.ts";
import type { ScadieParameters } from "./parameters.ts";
import { bootstrap, jackknife, type ResampleOptions, type Spread } from "./resample.ts";
import type { Study } from "./study.ts";

export interface ScadieResult {
  readonly fit: Fit;
  readonly spread?: Spread;
  readonly differences: Differences;
}

const RESAMPLERS = { jackknife, bootstrap, none: undefined };

/** Fits the study, resamples it and tests each gene in each cell type. */
export async function scadie(
  study: Study,
  parameters: ScadieParameters,
  job: Job,
  options?: ResampleOptions,
): Promise<ScadieResult> {
  const fit = await fitStudy(study, parameters, job);
  const spread = await RESAMPLERS[parameters.standardError]?.(study, parameters, job, options);
  return { fit, spread, differences: testDifferences(fit.profiles, spread?.se.data) };
}

/** The hits per cell type, and every z, in each of `count` analyses whose samples were dealt to the groups at random. */
export async function shuffleGroups(
  study: Study,
  parameters: ScadieParameters,
  count: number,
  job: Job,
): Promise<{ hits: number[][]; z: Float64Array[] }> {
  const hits: number[][] = [];
  const z: Float64Array[] = [];
  for (let attempt = 0; hits.length < count; attempt++) {
    const random = job.random.fork(`shuffle ${attempt}`);
    const shuffled = { ...study, groupOf: random.shuffle(study.groupOf.slice()) };
    let reached = 0;
    const progress = ({ fraction = 0 }: Progress) => {
      reached = Math.max(reached, fraction);
      job.progress({
        stage: `Shuffle ${hits.length + 1} of ${count}`,
        fraction: (hits.length + reached) / count,
      });
    };
    try {
      const { differences } = await scadie(shuffled, parameters, {
        ...job,
        random,
        progress,
        notice: () => {},
      });
      hits.push(countHits(differences, study.cellTypes.length));
      z.push(differences.z);
    } catch (error) {
      // A rare cell type may land in one group alone; such a shuffle is dealt again.
      if (!(error instanceof InputError)) throw error;
      if (attempt - hits.length < 10 + 3 * count) continue;
      const { code, message, hint } = error;
      throw new InputError({
        code,
        message: `Hardly any shuffle of the groups can be fitted. ${message}`,
        hint,
      });
    }
  }
  return { hits, z };
}
