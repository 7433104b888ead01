import { sourceOfBlob } from "#io/blob-source.ts";
import { textAt } from "#io/columns.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { deconvolutionsOf, keepDeconvolution } from "#workbench/deconvolve/kept.ts";
import { addMetadata } from "#workbench/open/metadata.ts";
import { openProject } from "#workbench/open/open.ts";
import { conditionsByBatch, setBatchCondition, typedConditions } from "#workbench/project/conditions.ts";
import type { Project } from "#workbench/project/project.ts";
import { mapRoles, type Roles } from "#workbench/project/roles.ts";
import { removeOldDownloads } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import {
  currentBackend,
  currentProject,
  openedProject,
  replaceProject,
} from "../../engine/session.engine.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import { Keeper } from "../../storage/keeper.engine.ts";

const EXAMPLES_PER_COLUMN = 6;
const CELLS_FOR_EXAMPLES = 50;

function sourcesOf(files: readonly DroppedFile[]) {
  return files.map(({ path, file }) => sourceOfBlob(path, file));
}

function carryOver(earlier: Project, project: Project): void {
  if (earlier.source.cellNames.length === project.source.cellNames.length) {
    project.setRoles(mapRoles(earlier.roles, (name) => (project.columns.has(name) ? name : undefined)));
  }
  for (const [batch, condition] of typedConditions(earlier)) {
    if (project.batch.levels.includes(batch)) setBatchCondition(project, batch, condition);
  }
  for (const result of deconvolutionsOf(earlier)) keepDeconvolution(project, result);
}

/** Most drops are HDF5 files, whose reader is the largest. */
export async function warmUp(): Promise<void> {
  await Promise.all([currentBackend(), import("#io/hdf5/read.ts")]);
}

export async function open(
  job: EngineJob,
  files: readonly DroppedFile[],
  read: ReadOptions,
  isSameStudy: boolean,
) {
  const project = await openProject(sourcesOf(files), { ...job, read, backend: await currentBackend(job) });
  try {
    job.signal.throwIfAborted();
    new Keeper(project, files, read);
    const earlier = openedProject();
    if (earlier && isSameStudy) carryOver(earlier, project);
  } catch (error) {
    project.close();
    throw error;
  }
  replaceProject(project);
  void removeOldDownloads();
}

export function close(): void {
  replaceProject(undefined);
}

/** Returns what was matched, in words. */
export async function joinMetadata(job: EngineJob, tables: readonly DroppedFile[]): Promise<string[]> {
  const notices: string[] = [];
  await addMetadata(currentProject(), sourcesOf(tables), { ...job, notice: (text) => notices.push(text) });
  return notices;
}

export function setRoles(roles: Roles): void {
  currentProject().setRoles(roles);
}

export function conditions(): string[][] {
  return conditionsByBatch(currentProject());
}

export function setCondition(batch: string, condition: string): void {
  setBatchCondition(currentProject(), batch, condition);
}

export function keepAllCells(): void {
  currentProject().keepCells(undefined);
}

/** A few values of each column. */
export function examples(): Map<string, (string | number)[]> {
  return new Map(
    Array.from(currentProject().columns, ([name, column]) => {
      if (column.type === "category") return [name, column.levels.slice(0, EXAMPLES_PER_COLUMN)];
      const first = Array.from(column.values.slice(0, CELLS_FOR_EXAMPLES), (value, cell) =>
        column.type === "number" ? value : (textAt(column, cell) ?? Number.NaN),
      );
      return [name, [...new Set(first)].slice(0, EXAMPLES_PER_COLUMN)];
    }),
  );
}
