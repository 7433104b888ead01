// The stages that fit each gene by itself, on all threads.
import type { Factor } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import type { Design } from "../design.ts";
import { fitEffects, fitOwnDispersions, fitShrunkDispersions } from "./fits.gen.ts";

export interface CountModel {
  /** Genes × samples, whole numbers. */
  readonly counts: Matrix64;
  readonly sizeFactors: Float64Array;
  readonly design: Design;
}

export interface OwnDispersions {
  readonly dispersions: Float64Array;
  /** Genes × samples: the means at which they were estimated. */
  readonly means: Float64Array;
}

export interface Effects {
  readonly log2FoldChange: Float64Array;
  readonly lfcSE: Float64Array;
  /** Genes × samples. */
  readonly means: Float64Array;
  /** Genes × samples: the diagonal of the hat matrix. */
  readonly leverages: Float64Array;
}

/** Counts fitted between two chances to cancel. */
const WAVE_COUNTS = 100_000;
/** More than `Gene` takes for its fields and its table of small counts, so that threads share no cache line. */
const FIXED_ROOM = 64;
const ROOM_PER_SAMPLE = 8;

/** The arguments that every kernel starts with. The covariate with the most levels is set apart: see `LeastSquares`. */
function place(scope: Scope, { counts, sizeFactors, design }: CountModel) {
  const { rows: samples, cols, data } = design.matrix;
  const none: Factor = { levels: [""], codes: new Int32Array(samples) };
  const widest = design.covariates.reduce((a, b) => (b.levels.length > a.levels.length ? b : a), none);
  const earlier = design.covariates.slice(0, Math.max(0, design.covariates.indexOf(widest)));
  const start = earlier.reduce((col, { levels }) => col + levels.length - 1, 1);
  const levels = widest.levels.length - 1;
  const terms = cols - levels;
  const room = FIXED_ROOM + ROOM_PER_SAMPLE * samples + cols * (terms + 1);
  return [
    scope.ints([samples, levels, terms, room, ...widest.codes.map((code) => code - 1)]),
    scope.doubles(data.filter((_, at) => at % cols < start || at % cols >= start + levels)),
    scope.doubles([...sizeFactors, ...sizeFactors.map(Math.log)]),
    scope.doubles(room * scope.cpu.threads),
    scope.doubles(counts.data),
  ] as const;
}

async function inWaves({ rows, cols }: Matrix64, job: Job, run: (genes: number, first: number) => void) {
  const wave = Math.ceil(WAVE_COUNTS / cols);
  for (let first = 0; first < rows; first += wave) {
    run(Math.min(wave, rows - first), first);
    await checkpoint(job);
  }
}

/** Each gene's dispersion from its own counts alone, by the Cox-Reid likelihood. */
export async function ownDispersions(model: CountModel, job: Job): Promise<OwnDispersions> {
  const { counts, design } = model;
  using scope = job.backend.cpu.scope();
  const placed = place(scope, model);
  const [means, dispersions] = [scope.doubles(counts.data.length), scope.doubles(counts.rows)];
  const isSaturated = design.strata.levels.length === design.matrix.cols;
  await inWaves(counts, job, (genes, first) =>
    scope.cpu.run(fitOwnDispersions, genes, first, ...placed, isSaturated, means, dispersions),
  );
  return { dispersions: dispersions.slice(), means: means.slice() };
}

/** Each gene's most probable dispersion, under a log-normal prior about the trend. */
export async function shrunkDispersions(
  model: CountModel,
  own: OwnDispersions,
  trend: Float64Array,
  priorVariance: number,
  job: Job,
): Promise<Float64Array> {
  using scope = job.backend.cpu.scope();
  const placed = [...place(scope, model), scope.doubles(own.means), scope.doubles(trend)] as const;
  const dispersions = scope.doubles(own.dispersions);
  await inWaves(model.counts, job, (genes, first) =>
    scope.cpu.run(fitShrunkDispersions, genes, first, ...placed, priorVariance, dispersions),
  );
  return dispersions.slice();
}

/** Each gene's negative binomial regression, of which the last coefficient is the condition's effect. */
export async function estimateEffects(
  model: CountModel,
  dispersions: Float64Array,
  job: Job,
): Promise<Effects> {
  const { counts } = model;
  using scope = job.backend.cpu.scope();
  const placed = [...place(scope, model), scope.doubles(dispersions)] as const;
  const [effects, errors] = [scope.doubles(counts.rows), scope.doubles(counts.rows)];
  const [means, leverages] = [scope.doubles(counts.data.length), scope.doubles(counts.data.length)];
  await inWaves(counts, job, (genes, first) =>
    scope.cpu.run(fitEffects, genes, first, ...placed, effects, errors, means, leverages),
  );
  return {
    log2FoldChange: effects.slice(),
    lfcSE: errors.slice(),
    means: means.slice(),
    leverages: leverages.slice(),
  };
}
