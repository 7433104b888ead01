import { InputError } from "#compute/errors.ts";
import { fingerprintOfSource } from "#workbench/saved/snapshot.ts";
import type { EngineJob } from "../engine/protocol.ts";
import { idOf, openedProject, replaceProject } from "../engine/session.engine.ts";
import type { DroppedFile } from "../files/dropped-files.ts";
import { type SavedView, VIEW } from "../project/saved-view.engine.ts";
import { readParts, readProject, type StoredProject } from "./database.ts";
import type { Desk } from "./desk.ts";
import { Keeper, keeperOf } from "./keeper.engine.ts";
import { openOrigin } from "./open-files.engine.ts";

/** The calls of a page that still shows the previous project are ignored. */
function projectOf(id: number) {
  const project = openedProject();
  return project && idOf(project) === id ? project : undefined;
}

export function setView(projectId: number, view: SavedView): void {
  const project = projectOf(projectId);
  if (project) VIEW.set(project, view);
}

/** Tells whether the storage now holds work on the project. */
export async function keep(projectId: number, desk: Desk): Promise<boolean> {
  const project = projectOf(projectId);
  const keeper = project && keeperOf(project);
  await keeper?.write(desk);
  return keeper?.hasKeptWork ?? false;
}

/** The files as they are read today, unless the record is of version 1 and was made of other cells or genes. */
async function openAsStored(record: StoredProject, files: readonly DroppedFile[], job: EngineJob) {
  const { read, version, asVersion1, snapshot } = record;
  if (!asVersion1) {
    const project = await openOrigin({ files, read }, job).catch((error) => {
      if (version > 1 || !(error instanceof InputError)) throw error;
    });
    if (project && (version > 1 || fingerprintOfSource(project) === snapshot.source))
      return { project, origin: { files, read } };
    project?.close();
  }
  const origin = { files, read, asVersion1: true };
  const project = await openOrigin(origin, job);
  if (fingerprintOfSource(project) === snapshot.source)
    job.notice(
      "An earlier Cellweave took other cells or genes from these files than this one would, and your work rests on those. To read them as they are read now, open the files as a new project.",
    );
  return { project, origin };
}

/**
 * Opens a stored project in place of the one that is open, and returns its files.
 * @param supplied - The files of which the storage has no copy, under the paths that they had.
 */
export async function resume(
  job: EngineJob,
  id: string,
  supplied: readonly DroppedFile[],
  asCopy: boolean,
): Promise<DroppedFile[]> {
  const [record, parts] = [await readProject(id), await readParts(id)];
  const files = record.files.map(({ path, round, name, lastModified, part }) => {
    const bytes = part && parts.get(part);
    const copy = () => new File(bytes instanceof ArrayBuffer ? [bytes] : [], name, { lastModified });
    return { path, round, file: supplied.find((file) => file.path === path)?.file ?? copy() };
  });
  const { project, origin } = await openAsStored(record, files, job);
  try {
    job.signal.throwIfAborted();
    new Keeper(project, origin).resume(record, parts, asCopy);
  } catch (error) {
    project.close();
    throw error;
  }
  replaceProject(project);
  return files;
}
