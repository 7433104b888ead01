// Y ≈ W·H in each of two groups, with a SCAD penalty on W₂ − W₁ (Tang, Park and Zhao 2022).

import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import { sumOfSquares } from "#compute/statistics.ts";
import type { ScadieParameters } from "./parameters.ts";
import type { Pair, Study } from "./study.ts";
import { type Replicate, Wave } from "./wave.ts";

const WARM_UP_ROUNDS = 2;
const SCAD_SHAPE = 3.7;

export interface Estimate {
  /** W of each group: genes × cell types. */
  readonly profiles: Pair<Matrix64>;
  /** H: samples × cell types. */
  readonly proportions: Matrix64;
}

/** The stages of the penalised fit. */
export interface Penalty {
  readonly warm: Estimate;
  /** E after the warm-up, genes × cell types: 1 where the groups are pulled together in full, 0 where not at all. */
  readonly weights: Matrix64;
  /** The last refreshed E. */
  updatedWeights?: Matrix64;
  iterations: number;
}

export interface Fit extends Estimate {
  readonly penalty?: Penalty;
}

/** Awaited before each step, with the share of the fit that is done. */
type Pause = (fraction: number) => Promise<void>;

function copyOf({ cellTypes }: Study, values: Float64Array): Matrix64 {
  return { rows: values.length / cellTypes.length, cols: cellTypes.length, data: values.slice() };
}

function estimateOf(study: Study, { profiles, proportions }: Replicate): Estimate {
  return {
    profiles: [copyOf(study, profiles[0]), copyOf(study, profiles[1])],
    proportions: copyOf(study, proportions),
  };
}

function setWeights({ profiles: [w1, w2], weights }: Replicate, eta: number): Float64Array {
  for (let at = 0; at < weights.length; at++) {
    const weight = (SCAD_SHAPE * eta - Math.abs(w1[at] - w2[at])) / ((SCAD_SHAPE - 1) * eta);
    weights[at] = Math.min(1, Math.max(0, weight));
  }
  return weights;
}

const norm = (values: Float64Array) => Math.sqrt(sumOfSquares(values));

function adopt(fitted: ReadonlyMap<Replicate, Float64Array>): void {
  for (const [replicate, proportions] of fitted) replicate.proportions = proportions;
}

async function alternate(wave: Wave, replicates: readonly Replicate[], rounds: number, pause: Pause) {
  for (let round = 0; round < rounds; round++) {
    await pause(round / rounds);
    wave.fitProfiles(replicates);
    adopt(wave.fitProportions(replicates));
  }
}

async function penalise(
  wave: Wave,
  replicates: readonly Replicate[],
  { eta, lambda, cutoff, maxIterations, weightUpdateEvery }: ScadieParameters,
  pause: Pause,
): Promise<Penalty[]> {
  const { study } = wave;
  const penalties = replicates.map(
    (replicate): Penalty => ({
      warm: estimateOf(study, replicate),
      weights: copyOf(study, setWeights(replicate, eta)),
      iterations: 0,
    }),
  );
  const tolerances = replicates.map(({ profiles: [w1, w2] }) => (cutoff * (norm(w1) + norm(w2))) / 2);
  let running = replicates;
  for (let step = 1; step <= maxIterations && running.length > 0; step++) {
    await pause((step - 1) / maxIterations);
    for (const replicate of running) {
      const penalty = penalties[replicate.slot];
      penalty.iterations = step;
      if (step % weightUpdateEvery === 0) penalty.updatedWeights = copyOf(study, setWeights(replicate, eta));
    }
    // As in the original, H is fitted to the W of the step before. At step 1 that gives the warm-up's H again,
    // so step 2 repeats step 1 unless the weights have changed; rounding must not be allowed to say otherwise.
    const lagged = wave.fitProportions(step === 1 ? [] : running);
    const isRepeat = step === 2 && weightUpdateEvery > 2;
    if (!isRepeat) wave.fitProfiles(running, lambda);
    adopt(lagged);
    running = running.filter(
      ({ slot, changes, fault }) => !isRepeat && !fault && Math.max(...changes) > tolerances[slot],
    );
  }
  return penalties;
}

/** Fits the study once for each list of sample counts, all in parallel. A singular one gives its fault. */
export async function fitWave(
  wave: Wave,
  sampleCounts: readonly Int32Array[],
  parameters: ScadieParameters,
  pause: Pause,
): Promise<(Fit | InputError)[]> {
  const replicates = wave.begin(sampleCounts);
  let penalties: Penalty[] = [];
  if (parameters.wUpdate === "nnls") {
    await alternate(wave, replicates, parameters.maxIterations - 1, pause);
  } else {
    await alternate(wave, replicates, WARM_UP_ROUNDS, (done) => pause(done / 2));
    penalties = await penalise(wave, replicates, parameters, (done) => pause((1 + done) / 2));
  }
  return replicates.map(
    (replicate) =>
      replicate.fault ?? { ...estimateOf(wave.study, replicate), penalty: penalties[replicate.slot] },
  );
}

/** The fit to all samples. */
export async function fitStudy(study: Study, parameters: ScadieParameters, job: Job): Promise<Fit> {
  using wave = new Wave(study, job.backend.cpu, 1);
  const everySample = new Int32Array(study.samples.length).fill(1);
  const [fit] = await fitWave(wave, [everySample], parameters, (done) =>
    checkpoint(job, "Fitting proportions and expression", done),
  );
  if (fit instanceof InputError) throw fit;
  return fit;
}
