import { engine } from "../../engine/client.ts";
import { showInfo } from "../../engine/messages.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { changeProject } from "../../project/project-store.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { download } from "../../ui/download.ts";
import { formatBytes } from "../../ui/format.ts";
import type { H5adOptions } from "./save.engine.ts";

type Make = (job: JobTicket) => Promise<Blob>;

/** The download of a larger file takes a while, and is the likeliest to fail. */
const LARGE_BYTES = 1e8;

export const PROJECT_ENDING = "cellweave.h5ad";

/** The project's name, made safe for a file, with this ending in place of its own. */
export function fileNameOf({ name }: ProjectSummary, ending: string): string {
  const stem = name
    .replace(/(\.cellweave)?(\.[a-z][a-z0-9]{1,3})?(\.gz)?$/i, "")
    .replace(/[^\p{L}\p{N}._-]+/gu, "_");
  return `${stem.slice(0, 80) || "project"}.${ending}`;
}

/** Makes a file as a job, and tells whether it was handed to the browser, which may still cancel the download. */
export async function saveAs(name: string, make: Make, { tag, note }: { tag?: string; note?: string } = {}) {
  // Some files score the runs first, which changes the project.
  const outcome = await changeProject({ title: `Saving ${name}`, tag }, make);
  if (!outcome.ok) return false;
  download(name, outcome.value);
  const size = formatBytes(outcome.value.size);
  const doubt = "The browser does not tell us whether it was saved, so check your downloads.";
  showInfo(
    `${name} (${size}) was handed to the browser. ${doubt}${note ? ` ${note}` : ""}`,
    outcome.value.size > LARGE_BYTES,
  );
  return true;
}

/** Saves `<project>.<ending>`, in a job that `useJob(ending)` finds. */
export function saveFile(project: ProjectSummary, ending: string, make: Make, note?: string) {
  return saveAs(fileNameOf(project, ending), make, { tag: ending, note });
}

export function saveH5ad(project: ProjectSummary, options: H5adOptions = {}) {
  const note = "Scanpy opens it, and so does Cellweave, with every run.";
  return saveFile(project, PROJECT_ENDING, (job) => engine.save.h5ad(job, options), note);
}
