import { engine } from "../../engine/client.ts";
import { showInfo } from "../../engine/messages.ts";
import type { JobTicket } from "../../engine/protocol.ts";
import { changeProject } from "../../project/project-store.ts";
import type { ProjectSummary } from "../../project/summary.engine.ts";
import { download } from "../../ui/download.ts";

type Make = (job: JobTicket) => Promise<Blob>;

export const PROJECT_ENDING = "cellweave.h5ad";

/** The project's name, made safe for a file, with this ending in place of its own. */
export function fileNameOf({ name }: ProjectSummary, ending: string): string {
  const stem = name
    .replace(/(\.cellweave)?(\.[a-z][a-z0-9]{1,3})?(\.gz)?$/i, "")
    .replace(/[^\p{L}\p{N}._-]+/gu, "_");
  return `${stem.slice(0, 80) || "project"}.${ending}`;
}

/** Makes a file as a job, downloads it, and tells whether it did. */
export async function saveAs(name: string, make: Make, { tag, note }: { tag?: string; note?: string } = {}) {
  // Some files score the runs first, which changes the project.
  const outcome = await changeProject({ title: `Saving ${name}`, tag }, make);
  if (!outcome.ok) return false;
  download(name, outcome.value);
  showInfo(`${name} is in your downloads.${note ? ` ${note}` : ""}`);
  return true;
}

/** Saves `<project>.<ending>`, in a job that `useJob(ending)` finds. */
export function saveFile(project: ProjectSummary, ending: string, make: Make, note?: string) {
  return saveAs(fileNameOf(project, ending), make, { tag: ending, note });
}

export function saveH5ad(project: ProjectSummary, corrected = false) {
  const note = "Scanpy and R open it, and so does Cellweave, with every run.";
  return saveFile(project, PROJECT_ENDING, (job) => engine.save.h5ad(job, { corrected }), note);
}
