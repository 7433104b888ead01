// Brings a stored project back: after a reload, after the engine has stopped, or from the list.
import { create } from "zustand";
import { engine, stopListeners } from "../../engine/client.ts";
import { cancelAllJobs } from "../../engine/jobs.ts";
import { showFault } from "../../engine/messages.ts";
import { ENGINE_STOPPED } from "../../engine/protocol.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import { changeProject, useProjectStore } from "../../project/project-store.ts";
import { claim, release } from "../../storage/claims.ts";
import { readProject, type StoredFile, type StoredProject, storageFault } from "../../storage/database.ts";
import { restoreDesk } from "../../storage/desk.ts";
import { OPEN_PROJECT_KEY, useKeeping } from "../../storage/keeping.ts";
import { ask } from "../../ui/question.tsx";
import { OPEN_JOB, takeFiles, useOpening } from "./opening.ts";

interface Request {
  project: StoredProject;
  missing: readonly StoredFile[];
  /** Whether the last files that were offered were all of no use. */
  wasRefused: boolean;
  answer(files?: readonly DroppedFile[]): void;
}

/** Set while a project waits for its large files. */
export const useFileRequest = create<{ request?: Request }>(() => ({}));

/** Samples' files often share their names, so a file in the right folder comes first. */
function findFile({ path, name, size }: StoredFile, offered: readonly DroppedFile[]): File | undefined {
  const alike = offered.filter(({ file }) => file.name === name && file.size === size);
  return (alike.find((file) => `/${file.path}`.endsWith(`/${path}`)) ?? alike.at(0))?.file;
}

/** The files of which the storage has no copy, or `undefined` if the user gives up. */
async function gatherFiles(project: StoredProject, atHand: readonly DroppedFile[]) {
  const found: DroppedFile[] = [];
  let missing = project.files.filter(({ part }) => part === undefined);
  for (let offered: readonly DroppedFile[] | undefined = atHand; offered; ) {
    const before = found.length;
    for (const wanted of missing) {
      const unused = offered.filter(({ file }) => !found.some((known) => known.file === file));
      const file = findFile(wanted, unused);
      if (file) found.push({ path: wanted.path, file });
    }
    missing = missing.filter(({ path }) => !found.some((file) => file.path === path));
    if (missing.length === 0) return found;
    const wasRefused = offered.length > 0 && found.length === before;
    offered = await new Promise<readonly DroppedFile[] | undefined>((answer) =>
      useFileRequest.setState({ request: { project, missing, wasRefused, answer } }),
    );
    useFileRequest.setState({ request: undefined });
  }
  return undefined;
}

async function offerCopy(name: string): Promise<boolean> {
  const description = "It starts from what that tab has saved, and becomes a project of its own.";
  const answer = await ask({
    title: `${name} is open in another tab`,
    text: "Two tabs would overwrite each other's work. Go on in that tab, close it, or work on a copy here.",
    options: [{ id: "copy", label: "Open a copy", description }],
  });
  return answer !== undefined;
}

async function reopen(id: string, atHand: readonly DroppedFile[]): Promise<void> {
  const asCopy = !(await claim(id));
  const project = await readProject(id);
  if (asCopy && !(await offerCopy(project.name))) return;
  const supplied = await gatherFiles(project, atHand);
  if (!supplied) return;
  const outcome = await changeProject({ title: `Opening ${project.name}`, tag: OPEN_JOB }, (job) =>
    engine.storage.resume(job, id, supplied, asCopy),
  );
  if (!outcome.ok) return;
  useOpening.setState({ files: outcome.value, read: project.read, fault: undefined, incomplete: [] });
  restoreDesk(project.desk);
}

export async function resumeProject(id: string, atHand: readonly DroppedFile[] = []): Promise<void> {
  await reopen(id, atHand).catch((error) => showFault(storageFault(error)));
  const { project } = useProjectStore.getState();
  if (project?.storedId !== id) release(id);
  if (!project) sessionStorage.removeItem(OPEN_PROJECT_KEY);
}

/** A drop goes to the project that waits for its files, if there is one. */
export async function takeDrop(files: readonly DroppedFile[]): Promise<void> {
  const { request } = useFileRequest.getState();
  return request ? request.answer(files) : takeFiles(files);
}

function restartEngine(): void {
  const id = useProjectStore.getState().project?.storedId;
  const hint = useKeeping.getState().fault
    ? "It has been restarted, with the project as it was when it could last be saved."
    : "It has been restarted, with your runs and annotations. Only the job that was running has to be started again.";
  cancelAllJobs();
  useProjectStore.setState({ project: undefined });
  showFault(id === undefined ? ENGINE_STOPPED : { ...ENGINE_STOPPED, hint });
  if (id !== undefined) void resumeProject(id, useOpening.getState().files);
}

/** Settles once the project that this tab had before a reload is back, if there was one. */
export let firstResumed: Promise<void> | undefined;

export function startResuming(): void {
  stopListeners.add(restartEngine);
  const id = sessionStorage.getItem(OPEN_PROJECT_KEY);
  if (id !== null) firstResumed = resumeProject(id);
}
