import { showInfo } from "../engine/messages.ts";
import type { JobTicket } from "../engine/protocol.ts";
import { changeProject } from "../project/project-store.ts";
import { fileStemOf } from "../project/save-button.tsx";
import type { ProjectSummary } from "../project/summary.engine.ts";
import { download } from "../ui/download.ts";

/** Makes a file as a job, which `useJob(ending)` finds, and downloads it as `<project>.<ending>`. */
export async function saveFile(
  project: ProjectSummary,
  ending: string,
  make: (job: JobTicket) => Promise<Blob>,
): Promise<void> {
  const name = `${fileStemOf(project)}.${ending}`;
  // Some files score the runs first, which changes the project.
  const outcome = await changeProject({ title: `Saving ${name}`, tag: ending }, make);
  if (!outcome.ok) return;
  download(name, outcome.value);
  showInfo(`${name} is in your downloads.`);
}
