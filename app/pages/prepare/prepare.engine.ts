import { describeParameters } from "#analysis/parameters.ts";
import { preprocessParameters } from "#analysis/preprocess/parameters.ts";
import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import { levelSizes, takeFactor } from "#compute/factor.ts";
import type { Figure } from "#methods/figure.ts";
import { preprocessingFigures, qualityProfile } from "#workbench/prepare/figures.ts";
import { sampleNames } from "#workbench/quality/captures.ts";
import { measureQuality, passingCells, type Quality } from "#workbench/quality/measure.ts";
import { qcParameters } from "#workbench/quality/parameters.ts";
import { OTHER_FILTER, removalsOf, STEPS } from "#workbench/quality/removals.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

export type QualitySummary = Awaited<ReturnType<typeof quality>>;

/** What the page is showing, which its limits refer to. */
let measured: Quality | undefined;

export function parameters() {
  const only = (names: readonly string[]) =>
    describeParameters(qcParameters).filter(({ name }) => names.includes(name));
  return {
    // Buttons and handles set the others.
    calling: only(["lower", "retain", "fdr", "iterations"]),
    quality: only(["nMads", "mitoGenes"]),
    preprocessing: describeParameters(preprocessParameters),
  };
}

export async function quality(job: EngineJob, parameters: Given) {
  const notices: string[] = [];
  const project = currentProject();
  measured = await measureQuality(project, { ...job, parameters, notice: (text) => notices.push(text) });
  const { batch, thresholds, mitoGenes } = measured;
  const sizes = levelSizes(batch);
  return {
    samples: sampleNames(project).map((name, code) => ({ name, cells: sizes[code] })),
    thresholds,
    notices,
    profiles: {
      total: qualityProfile(measured, "total"),
      detected: qualityProfile(measured, "detected"),
      mitoPercent: mitoGenes > 0 ? qualityProfile(measured, "mitoPercent") : undefined,
    },
  };
}

/** How many cells of each sample are within the limits, and whether the others are those that are left out now. */
export function passing(thresholds: readonly QualityThresholds[]) {
  if (measured?.thresholds.length !== thresholds.length) return undefined;
  const { codes } = measured.batch;
  const cells = passingCells({ ...measured, thresholds });
  const removals = removalsOf(currentProject());
  const leftOut = new Set([STEPS.limits, OTHER_FILTER].flatMap((name) => [...(removals.get(name) ?? [])]));
  const outside = codes.filter((code) => code >= 0).length - cells.length;
  return {
    bySample: [...levelSizes(takeFactor(measured.batch, cells))],
    outside,
    leftOut: leftOut.size,
    isApplied: leftOut.size === outside && !cells.some((cell) => leftOut.has(cell)),
  };
}

export function setPreprocessing(parameters: Given): void {
  currentProject().setPreprocessing(parameters);
}

export function figures(job: EngineJob): Promise<Figure[]> {
  return preprocessingFigures(currentProject(), job);
}
