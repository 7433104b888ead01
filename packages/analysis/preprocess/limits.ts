import { InputError } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import type { QualityParameters } from "./parameters.ts";
import { isBeyond, type QualityFigures, type QualityThresholds, qualityThresholds } from "./quality.ts";

export const LIMITS = ["minTotal", "maxTotal", "minDetected", "maxDetected", "maxMitoPercent"] as const;
export type Limit = (typeof LIMITS)[number];
export type LimitParameters = Pick<QualityParameters, "nMads" | Limit>;

/** Where most cells have no mitochondrial count, there is no spread to find outliers by. */
const CUSTOMARY_MITO_PERCENT = 5;
/** Below this, a few stray molecules would decide. */
const LEAST_MITO_PERCENT = 1;

const PROPOSED = [
  { limit: "minTotal", lifted: 0, words: "counts" },
  { limit: "minDetected", lifted: 0, words: "genes" },
  { limit: "maxMitoPercent", lifted: 100, words: "the mitochondrial share" },
] as const;

/** The limits that are given among the parameters. */
export function fixedLimits(parameters: Partial<QualityThresholds>): Partial<QualityThresholds> {
  for (const [low, high] of [
    ["minTotal", "maxTotal"],
    ["minDetected", "maxDetected"],
  ] as const) {
    if ((parameters[low] ?? 0) <= (parameters[high] ?? Number.POSITIVE_INFINITY)) continue;
    throw new InputError({
      code: "parameter",
      message: `Quality control: ${low} (${parameters[low]}) is above ${high} (${parameters[high]}).`,
      hint: "Change one of them.",
    });
  }
  return Object.fromEntries(
    LIMITS.flatMap((limit) => (parameters[limit] === undefined ? [] : [[limit, parameters[limit]]])),
  );
}

/**
 * Each sample's outlier limits, made safe to accept: the mitochondrial one is well above 0, and together they never
 * remove most of the sample's counts. Fixed limits replace them as they are. A cell in no sample is ignored.
 */
export function proposeLimits(
  figures: QualityFigures,
  sample: Factor,
  parameters: LimitParameters,
  monitor: Monitor,
): QualityThresholds[] {
  const fixed = fixedLimits(parameters);
  const members = cellsByLevel(sample);
  return qualityThresholds(figures, sample, parameters.nMads).map((outliers, code) => {
    const cells = members[code];
    const counts = (some: Int32Array) => some.reduce((sum, cell) => sum + figures.total[cell], 0);
    const shareRemovedBy = (limits: Partial<QualityThresholds>) =>
      counts(cells.filter((cell) => isBeyond(figures, cell, limits))) / counts(cells);
    const mito = outliers.maxMitoPercent;
    const limits = {
      ...outliers,
      maxMitoPercent: mito > 0 ? Math.max(mito, LEAST_MITO_PERCENT) : CUSTOMARY_MITO_PERCENT,
    };
    const harshestFirst = PROPOSED.map((one) => ({
      ...one,
      share: shareRemovedBy({ [one.limit]: limits[one.limit] }),
    })).sort((a, b) => b.share - a.share);
    for (const { limit, lifted, words } of harshestFirst) {
      if (!(shareRemovedBy(limits) > 0.5)) break;
      limits[limit] = lifted;
      if (limit in fixed) continue;
      monitor.notice(
        `No limit on ${words} is proposed for "${sample.levels[code]}": its outliers hold most of its counts. It may be a mix of very different cells, or still have its empty droplets.`,
      );
    }
    return { ...limits, ...fixed };
  });
}
