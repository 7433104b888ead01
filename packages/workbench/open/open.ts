import type { Backend } from "#compute/backend.ts";
import { createMonitor, type Monitor } from "#compute/job.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { type Drop, datasetOfDrop, readDrop } from "#io/open.ts";
import type { Sample } from "#io/sample.ts";
import type { Source } from "#io/source.ts";
import { selectBackend } from "../platform/backends.ts";
import type { Project } from "../project/project.ts";
import type { Roles } from "../project/roles.ts";
import { hasBatchesOrRuns, isSavedProject, projectOfDataset } from "../saved/restore.ts";
import { checkBatches, type LaterMetadata } from "./batches.ts";
import { grow } from "./grow.ts";
import { joinTables } from "./metadata.ts";

export interface OpenOptions extends Partial<Monitor> {
  /** Choices that are otherwise guessed from the files. */
  read?: ReadOptions;
  /** Replaces the saved or guessed roles that it names. */
  roles?: Roles;
  /** Default: the fastest that works here. */
  backend?: Backend;
  /** @internal */
  later?: LaterMetadata;
}

/** The saved project to which the other samples are added. Several that are one sample each are simply merged. */
function projectAmong(samples: readonly Sample[]): Sample | undefined {
  const saved = samples.length > 1 ? samples.filter(isSavedProject) : [];
  return saved.length === 1 ? saved[0] : saved.find(hasBatchesOrRuns);
}

async function projectOfDrop(
  drop: Drop,
  backend: Backend,
  options: OpenOptions,
  monitor: Monitor,
): Promise<Project> {
  const { read = {} } = options;
  const saved = read.asVersion1 ? undefined : projectAmong(drop.samples);
  if (!saved) {
    const dataset = await checkBatches(await datasetOfDrop(drop, read, monitor), options, monitor);
    const project = projectOfDataset(dataset, backend);
    project.tables.push(...drop.tables);
    return project;
  }
  const own = await datasetOfDrop(
    { ...drop, samples: [saved], tables: [], orthologs: undefined, notices: [] },
    read,
    monitor,
  );
  const rest = { ...drop, samples: drop.samples.filter((sample) => sample !== saved) };
  return grow(projectOfDataset(own, backend), rest, read, monitor);
}

/**
 * Opens data files, with any metadata tables among them, or a saved project, with any samples to add to it. Close it
 * to release the files.
 */
export async function openProject(sources: readonly Source[], options: OpenOptions = {}): Promise<Project> {
  const monitor = createMonitor(options);
  // Reading needs the threads, but need not wait for a GPU to be tried.
  if (!options.backend) await selectBackend("wasm");
  const [backend, drop] = await Promise.all([
    options.backend ?? selectBackend("auto", monitor),
    readDrop(sources, options.read ?? {}, monitor),
  ]);
  try {
    const project = await projectOfDrop(drop, backend, options, monitor);
    const { source, roles, preprocessing } = project;
    if (!options.read?.asVersion1) project.asRead = { source, roles, preprocessing, read: options.read };
    project.orthologs = drop.orthologs;
    project.setRoles(options.roles ?? {});
    // Judging a run reads the matrix once. Now, a damaged file fails to open, and a closed one is not needed later.
    for (const { name } of project.runs) project.outOfDate(name);
    return project;
  } catch (error) {
    drop.close();
    throw error;
  }
}

/** Opens the first files, and adds each further lot, of samples or of tables, in its turn. */
export async function openInRounds(
  [first = [], ...later]: readonly (readonly Source[])[],
  options: OpenOptions,
): Promise<Project> {
  const { read = {} } = options;
  const monitor = createMonitor(options);
  let project = await openProject(first, options);
  let drop: Drop | undefined;
  try {
    for (const sources of later) {
      drop = await readDrop(sources, read, monitor);
      if (drop.samples.length > 0) project = await grow(project, drop, read, monitor);
      else {
        joinTables(project, drop.tables, { notice() {} });
        drop.close();
      }
    }
    return project;
  } catch (error) {
    drop?.close();
    project.close();
    throw error;
  }
}
