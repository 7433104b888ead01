import { redoEdit, undoEdit } from "#workbench/annotate/history.ts";
import { labelsOfGroups, nameCells, nameGroups } from "#workbench/annotate/labels.ts";
import { analyseSubset, type SubsetOptions } from "#workbench/annotate/subsets.ts";
import { type TransferOptions, transferLabels } from "#workbench/annotate/transfer.ts";
import { scoreGeneSet } from "#workbench/genes/gene-set.ts";
import { recordSelections } from "#workbench/markers/markers.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

export function nameSelection(column: string, cells: Int32Array, name: string): void {
  nameCells(currentProject(), column, cells, name);
}

export function groupLabels(column: string, from: string) {
  return labelsOfGroups(currentProject(), column, from);
}

export function setGroupLabels(column: string, from: string, names: ReadonlyMap<string, string>): void {
  nameGroups(currentProject(), column, from, names);
}

export function undo(): void {
  undoEdit(currentProject());
}

export function redo(): void {
  redoEdit(currentProject());
}

export function transfer(job: EngineJob, options: TransferOptions) {
  return transferLabels(currentProject(), { ...job, ...options });
}

export function subset(job: EngineJob, cells: Int32Array, options: SubsetOptions): Promise<string> {
  return analyseSubset(currentProject(), cells, { ...job, ...options });
}

export function keepSelections(job: EngineJob, selection: Int32Array, other?: Int32Array): string {
  return recordSelections(currentProject(), selection, other, job);
}

export function scoreGenes(job: EngineJob, name: string, list: string): Promise<string> {
  return scoreGeneSet(currentProject(), name, list, job);
}
