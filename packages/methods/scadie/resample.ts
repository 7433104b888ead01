// Standard errors of W₂ − W₁. Each replicate repeats the whole fit from the starting proportions.
import { InputError } from "#compute/errors.ts";
import { range } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { type Matrix64, zeros64 } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import { fitWave } from "./fit.ts";
import type { ScadieParameters } from "./parameters.ts";
import { type Pair, type Study, samplesByGroup } from "./study.ts";
import { Wave } from "./wave.ts";

/** The bootstrap gives up when fewer than one draw in this many can be fitted. */
const MOST_DRAWS_EACH = 50;

export interface ResampleOptions {
  /** Is given W of both groups (genes × cell types) for each replicate, in order. */
  onReplicate?(profiles: Pair<Matrix64>): void;
}

export interface Spread {
  /** The standard deviation of W₂ − W₁ over the replicates: genes × cell types. */
  readonly raw: Matrix64;
  readonly se: Matrix64;
  readonly replicates: number;
}

/** How often each sample counts in the draw of that number. */
export type Draw = (index: number) => Int32Array;

interface Plan {
  stage: string;
  replicates: number;
  draw: Draw;
  /** Throws, or lets a further draw take the place of one that could not be fitted. */
  onFault(fault: InputError, index: number): void;
}

async function deviationOver(
  study: Study,
  parameters: ScadieParameters,
  { stage, replicates, draw, onFault, onReplicate }: Plan & ResampleOptions,
  job: Job,
): Promise<Matrix64> {
  const squares = zeros64(study.genes.length, study.cellTypes.length);
  const means = new Float64Array(squares.data.length);
  using wave = new Wave(study, job.backend.cpu, replicates);
  for (let done = 0, drawn = 0; done < replicates; ) {
    const size = Math.min(wave.capacity, replicates - done);
    const counts = Array.from({ length: size }, (_, slot) => draw(drawn + slot));
    const fits = await fitWave(wave, counts, parameters, (share) =>
      checkpoint(job, stage, (done + share * size) / replicates),
    );
    for (const fit of fits) {
      if (fit instanceof InputError) {
        onFault(fit, drawn++);
        continue;
      }
      drawn++;
      addReplicate(fit.profiles, ++done, means, squares.data);
      onReplicate?.(fit.profiles);
    }
  }
  return { ...squares, data: squares.data.map((sum) => Math.sqrt(sum / (replicates - 1))) };
}

/** Welford's update, which needs no replicate to be kept. */
function addReplicate([w1, w2]: Pair<Matrix64>, count: number, means: Float64Array, squares: Float64Array) {
  for (let at = 0; at < means.length; at++) {
    const difference = w2.data[at] - w1.data[at];
    const step = difference - means[at];
    means[at] += step / count;
    squares[at] += step * (difference - means[at]);
  }
}

/** Replicate c leaves out the c-th sample of both groups. */
export async function jackknife(
  study: Study,
  parameters: ScadieParameters,
  job: Job,
  options: ResampleOptions = {},
): Promise<Spread> {
  const members = samplesByGroup(study);
  const n = Math.min(members[0].length, members[1].length);
  const { jackknifeSubsample: wanted } = parameters;
  if (wanted !== "all" && wanted > n) {
    throw new InputError({
      code: "parameter",
      message: `jackknifeSubsample cannot be ${wanted}: the smaller group has ${n} samples.`,
      hint: `Give 2 to ${n}, or "all".`,
    });
  }
  const larger = members.findIndex((own) => own.length > n);
  if (larger >= 0) {
    job.notice(
      `The jackknife leaves out only the first ${n} of the ${members[larger].length} samples of "${study.groups[larger]}", so the standard errors depend on the order of the samples in the bulk table. The bootstrap treats all alike.`,
    );
  }
  const positions = wanted === "all" ? range(n) : job.random.fork("jackknife").sample(n, wanted);
  const leftOut = (index: number) => members.map((own) => own[positions[index]]);
  const plan: Plan = {
    stage: `Fitting ${positions.length} jackknife replicates`,
    replicates: positions.length,
    draw: (index) => study.groupOf.map((_, sample) => Number(!leftOut(index).includes(sample))),
    onFault({ code, message, hint }, index) {
      const [first, second] = leftOut(index).map((sample) => study.samples[sample]);
      const context = `The jackknife cannot leave out the samples "${first}" and "${second}".`;
      throw new InputError({ code, message: `${context} ${message}`, hint: `${hint} Or use the bootstrap.` });
    },
  };
  const raw = await deviationOver(study, parameters, { ...plan, ...options }, job);
  const factor = (n - 1) / Math.sqrt(n);
  return { raw, se: { ...raw, data: raw.data.map((value) => factor * value) }, replicates: plan.replicates };
}

function drawWithReplacement(study: Study, random: Random): Draw {
  const members = samplesByGroup(study);
  return () => {
    const counts = new Int32Array(study.samples.length);
    for (const own of members) for (let i = 0; i < own.length; i++) counts[own[random.integer(own.length)]]++;
    return counts;
  };
}

/** Draws each group's samples with replacement. A draw that cannot be fitted is made again. */
export async function bootstrap(
  study: Study,
  parameters: ScadieParameters,
  job: Job,
  options: ResampleOptions = {},
  draw = drawWithReplacement(study, job.random.fork("bootstrap")),
): Promise<Spread> {
  const { bootstrapCount: replicates } = parameters;
  if (replicates < 2 * study.samples.length) {
    job.notice(
      `${replicates} bootstrap replicates are few for ${study.samples.length} samples: use twice as many replicates as samples, or more.`,
    );
  }
  let redrawn = 0;
  const plan: Plan = {
    stage: `Fitting ${replicates} bootstrap replicates`,
    replicates,
    draw,
    onFault({ code, message, hint }, index) {
      const fitted = index - redrawn++;
      if (redrawn < MOST_DRAWS_EACH * (fitted + 5)) return;
      const context = "Hardly any bootstrap draw can be fitted.";
      throw new InputError({ code, message: `${context} ${message}`, hint: `${hint} Or use the jackknife.` });
    },
  };
  const raw = await deviationOver(study, parameters, { ...plan, ...options }, job);
  if (redrawn > 0)
    job.notice(`${redrawn} bootstrap draws could not tell the cell types apart and were made again.`);
  return { raw, se: raw, replicates };
}
