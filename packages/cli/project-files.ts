import { sourcesOfPaths } from "#io/node/files.ts";
import { selectBackend } from "#workbench/backends.ts";
import { addMetadata } from "#workbench/metadata.ts";
import { saveFile } from "#workbench/node/files.ts";
import { openProject } from "#workbench/open.ts";
import type { Project } from "#workbench/project.ts";
import type { DataFlags } from "./options.ts";
import type { Terminal } from "./terminal.ts";

/** Opens the files as the flags say, passes on the readers' notices, and closes them after `use`. */
export async function withProject<T>(
  paths: readonly string[],
  flags: DataFlags,
  { monitor }: Terminal,
  use: (project: Project) => Promise<T>,
): Promise<T> {
  const { layer, values, orientation, decimal, genome, genes, batch, label, condition, metadata, threads } =
    flags;
  const project = await openProject(sourcesOfPaths(paths), {
    ...monitor,
    read: { layer, values, orientation, decimal, genome, genes },
    backend: await selectBackend("wasm", { threads }),
  });
  try {
    for (const notice of project.source.notices) monitor.notice(notice);
    if (metadata) await addMetadata(project, sourcesOfPaths(metadata), { ...monitor, decimal });
    // A script must not come to depend on a guess of the labels, so they count only when given.
    project.setRoles({
      batch: batch ?? project.roles.batch,
      condition: condition ?? project.roles.condition,
      label,
    });
    if (batch === undefined && project.roles.batch !== undefined) {
      monitor.notice(`The batch column is "${project.roles.batch}"; --batch chooses another.`);
    }
    return await use(project);
  } finally {
    project.close();
  }
}

export function writeProject(
  project: Project,
  path: string,
  { monitor }: Terminal,
  corrected = false,
): Promise<void> {
  return saveFile(project, path, { ...monitor, corrected });
}
