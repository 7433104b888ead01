import { NEARLY_EMPTY } from "#compute/barcodes/totals.ts";
import { doubletRichGroups, markedDoublets } from "#workbench/quality/doublets.ts";
import { qcParameters } from "#workbench/quality/parameters.ts";
import { qcOf } from "#workbench/quality/record.ts";
import { isStep, removalsOf, removeCells, restoreCells, STEPS } from "#workbench/quality/removals.ts";
import { adjustQuality, type QualityChange, reviewQuality } from "#workbench/quality/review.ts";
import { qualityTables } from "#workbench/quality/table.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

export type QualityOverview = ReturnType<typeof overview>;

export function overview() {
  const project = currentProject();
  const qc = qcOf(project);
  const removals = removalsOf(project);
  return {
    samples: qc?.value.samples ?? [],
    parameters: qcParameters.parse(qc?.recipe.parameters ?? {}),
    leastLower: project.source.pooled?.length ? NEARLY_EMPTY : 1,
    tables: qualityTables(project),
    removedDoublets: removals.get(STEPS.doublets)?.length ?? 0,
    keptDoublets: markedDoublets(project).length,
    removedByHand: [...removals].flatMap(([name, { length }]) =>
      isStep(name) ? [] : { name, cells: length },
    ),
  };
}

export function review(job: EngineJob): Promise<void> {
  return reviewQuality(currentProject(), job);
}

export function adjust(job: EngineJob, change: QualityChange): Promise<void> {
  return adjustQuality(currentProject(), change, job);
}

export function remove(cells: Int32Array, name: string): void {
  removeCells(currentProject(), cells, name);
}

export function restore(name: string): void {
  restoreCells(currentProject(), name);
}

export function richGroups(column: string) {
  return doubletRichGroups(currentProject(), column);
}
