// The worker's state: the open project, and the back end that the user chose.
import type { Backend } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { provideScratchSpace } from "#io/scratch/space.ts";
import { type BackendChoice, selectBackend } from "#workbench/platform/backends.ts";
import type { Project } from "#workbench/project/project.ts";
import { usableBytes } from "#workbench/runs/memory.ts";
import { indexGenes } from "./gene-index.engine.ts";
import { type JobEvent, NO_JOB } from "./protocol.ts";
import { deviceBytes, scratchSpace } from "./scratch.engine.ts";

provideScratchSpace(scratchSpace);

let project: Project | undefined;
let backend: Backend | undefined;
/** The automatic choice, while it is being made. */
let starting: Promise<Backend> | undefined;

export function openedProject(): Project | undefined {
  return project;
}

export function currentProject(): Project {
  if (project) return project;
  throw new InputError({
    code: "no-data",
    message: "No data is open.",
    hint: "Open a file or a demo first.",
  });
}

/** Closes the project that was open. */
export function replaceProject(next: Project | undefined): void {
  project?.close();
  project = next;
  indexGenes(next?.source.matrix);
}

const noticeOutsideJobs = (message: string) =>
  postMessage({ jobId: NO_JOB, kind: "notice", message } satisfies JobEvent);

async function startBackend(choice: BackendChoice, notice: Monitor["notice"]): Promise<Backend> {
  // The earlier one is not disposed of: the corrected expression of its runs is computed on request.
  let report = notice;
  backend = await selectBackend(choice, { notice: (message) => report(message) });
  // A GPU may be lost long after the job that chose it has ended.
  report = noticeOutsideJobs;
  if (project) project.backend = backend;
  return backend;
}

export async function chooseBackend(choice: BackendChoice, { notice }: Monitor): Promise<Backend> {
  await starting?.catch(() => {});
  return startBackend(choice, notice);
}

export async function currentBackend(monitor?: Monitor): Promise<Backend> {
  if (backend) return backend;
  starting ??= startBackend("auto", monitor?.notice ?? noticeOutsideJobs).finally(() => {
    starting = undefined;
  });
  return starting;
}

/** What a run may take in this browser. */
export function availableBytes(): number {
  return usableBytes(deviceBytes());
}

const ids = new WeakMap<object, number>();
let lastId = 0;

/** A number that stands for an object, by which the page can tell that it was replaced without fetching it. */
export function idOf(object: object): number {
  const id = ids.get(object) ?? ++lastId;
  ids.set(object, id);
  return id;
}
