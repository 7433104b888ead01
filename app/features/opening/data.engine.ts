import { textAt } from "#io/columns.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { carryOver } from "#workbench/open/carry.ts";
import { addSamples } from "#workbench/open/grow.ts";
import { addMetadata } from "#workbench/open/metadata.ts";
import { conditionsByBatch, setBatchCondition } from "#workbench/project/conditions.ts";
import type { Project } from "#workbench/project/project.ts";
import type { Roles } from "#workbench/project/roles.ts";
import { checkNewSamples, checkOpenedFiles } from "#workbench/quality/review.ts";
import { sameJson } from "#workbench/results/json.ts";
import { removeOldDownloads } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentBackend, currentProject, replaceProject } from "../../engine/session.engine.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import { Keeper, keeperOf } from "../../storage/keeper.engine.ts";
import { type Origin, openOrigin, sourcesOf } from "../../storage/open-files.engine.ts";

const EXAMPLES_PER_COLUMN = 6;
const CELLS_FOR_EXAMPLES = 50;

/** For work on a project that has taken over the open one's files, and so must take its place. */
const withoutCancelling = (job: EngineJob) => ({ ...job, signal: undefined });

/** Most drops are HDF5 files, whose reader is the largest. */
export async function warmUp(): Promise<void> {
  await Promise.all([currentBackend(), import("#io/hdf5/read.ts")]);
}

/** Puts the project in the place of the open one, which stays if `prepare` fails. */
async function take(
  job: EngineJob,
  project: Project,
  origin: Origin,
  hasWork: boolean,
  prepare: (project: Project, job: EngineJob) => Promise<void>,
): Promise<void> {
  try {
    job.signal.throwIfAborted();
    await prepare(project, job);
    new Keeper(project, origin, hasWork);
  } catch (error) {
    project.close();
    throw error;
  }
  replaceProject(project);
  void removeOldDownloads();
}

export async function open(job: EngineJob, files: readonly DroppedFile[], read: ReadOptions): Promise<void> {
  await take(job, await openOrigin({ files, read }, job), { files, read }, false, checkOpenedFiles);
}

/** Reads the open project's files with other options. The cells that remain keep their annotations. */
export async function reread(
  job: EngineJob,
  files: readonly DroppedFile[],
  read: ReadOptions,
): Promise<void> {
  const earlier = currentProject();
  const keeper = keeperOf(earlier);
  const origin = { files, read, asVersion1: keeper?.origin.asVersion1 };
  const project = await openOrigin(origin, job);
  await take(job, project, origin, keeper?.hasWork ?? true, () => {
    carryOver(earlier, project, job);
    return checkNewSamples(project, withoutCancelling(job));
  });
}

/** @param files - All of the project's, ending with the round that is added. */
export async function add(job: EngineJob, files: readonly DroppedFile[], read: ReadOptions): Promise<void> {
  const isNew = ({ round }: DroppedFile) => round === files.at(-1)?.round;
  const keeper = keeperOf(currentProject());
  let earlier = currentProject();
  // A reload reads all files with the same options, so an option that the new ones need holds for the old ones too.
  if (!sameJson(read, keeper?.origin.read)) {
    earlier = await openOrigin({ ...keeper?.origin, files: files.filter((file) => !isNew(file)), read }, job);
    carryOver(currentProject(), earlier, job);
  }
  const project = await addSamples(earlier, sourcesOf(files.filter(isNew)), {
    ...job,
    read: { ...read, asVersion1: keeper?.origin.asVersion1 },
  }).catch((error) => {
    if (earlier !== currentProject()) currentProject().takeFilesOf(earlier);
    throw error;
  });
  await checkNewSamples(project, withoutCancelling(job)).finally(() => {
    new Keeper(project, { ...keeper?.origin, files, read }, keeper?.hasWork);
    replaceProject(project);
  });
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
