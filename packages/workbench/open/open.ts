import type { Backend } from "#compute/backend.ts";
import { createMonitor, type Monitor } from "#compute/job.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { openDataset } from "#io/open.ts";
import type { Source } from "#io/source.ts";
import { selectBackend } from "../platform/backends.ts";
import type { Project } from "../project/project.ts";
import type { Roles } from "../project/roles.ts";
import { projectOfDataset } from "../saved/restore.ts";

export interface OpenOptions extends Partial<Monitor> {
  /** Choices that are otherwise guessed from the files. */
  read?: ReadOptions;
  /** Replaces the saved or guessed roles that it names. */
  roles?: Roles;
  /** Default: the fastest that works here. */
  backend?: Backend;
}

/** Opens data files, with any metadata tables among them, or a saved project. Close it to release the files. */
export async function openProject(sources: readonly Source[], options: OpenOptions = {}): Promise<Project> {
  const monitor = createMonitor(options);
  const [backend, dataset] = await Promise.all([
    options.backend ?? selectBackend("auto", monitor),
    openDataset(sources, options.read, monitor),
  ]);
  try {
    const project = projectOfDataset(dataset, backend);
    project.setRoles(options.roles ?? {});
    return project;
  } catch (error) {
    dataset.close();
    throw error;
  }
}
