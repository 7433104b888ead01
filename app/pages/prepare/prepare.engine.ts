import { describeParameters } from "#analysis/parameters.ts";
import { preprocessParameters, qualityParameters } from "#analysis/preprocess/parameters.ts";
import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import { levelSizes, takeFactor } from "#compute/factor.ts";
import type { Figure } from "#methods/figure.ts";
import { preprocessingFigures, qualityProfile } from "#workbench/prepare/figures.ts";
import { measureQuality, passingCells, type Quality } from "#workbench/prepare/quality.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

export type QualitySummary = Awaited<ReturnType<typeof quality>>;

/** What the page is showing, which its limits refer to. */
let measured: Quality | undefined;

export function parameters() {
  return {
    // On the page a button drops the cells.
    quality: describeParameters(qualityParameters).filter(({ name }) => name !== "filterCells"),
    preprocessing: describeParameters(preprocessParameters),
  };
}

export async function quality(job: EngineJob, parameters: Given) {
  const notices: string[] = [];
  measured = await measureQuality(currentProject(), {
    ...job,
    parameters,
    notice: (text) => notices.push(text),
  });
  const { batch, thresholds, mitoGenes } = measured;
  const sizes = levelSizes(batch);
  return {
    batches: batch.levels.map((name, code) => ({ name, cells: sizes[code] })),
    thresholds,
    notices,
    profiles: {
      minTotal: qualityProfile(measured, "total"),
      minDetected: qualityProfile(measured, "detected"),
      maxMitoPercent: mitoGenes > 0 ? qualityProfile(measured, "mitoPercent") : undefined,
    },
  };
}

/** How many cells of each batch are within the limits, and whether those are the cells that are kept now. */
export function passing(
  thresholds: readonly QualityThresholds[],
): { byBatch: number[]; isApplied: boolean } | undefined {
  if (measured?.thresholds.length !== thresholds.length) return undefined;
  const cells = passingCells({ ...measured, thresholds });
  const kept = currentProject().keptCells;
  return {
    byBatch: [...levelSizes(takeFactor(measured.batch, cells))],
    isApplied: cells.length === kept.length && cells.every((cell, at) => cell === kept[at]),
  };
}

/** Keeps the cells within the limits, or all cells. */
export function filter(thresholds?: readonly QualityThresholds[]): void {
  currentProject().keepCells(thresholds && measured && passingCells({ ...measured, thresholds }));
}

export function setPreprocessing(parameters: Given): void {
  currentProject().setPreprocessing(parameters);
}

export function figures(job: EngineJob): Promise<Figure[]> {
  return preprocessingFigures(currentProject(), job);
}
