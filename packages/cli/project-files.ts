import { quoteList } from "#compute/errors.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openFiles } from "#workbench/node/files.ts";
import { joinTables, readMetadata } from "#workbench/open/metadata.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import type { Project } from "#workbench/project/project.ts";
import { unfilteredSamples } from "#workbench/quality/captures.ts";
import type { DataFlags } from "./options.ts";
import type { Terminal } from "./terminal.ts";

/** Opens the files and metadata tables as the flags say, and passes on the readers' notices. */
export async function openWithFlags(
  paths: readonly string[],
  flags: DataFlags,
  { monitor }: Terminal,
): Promise<Project> {
  const { layer, values, orientation, decimal, genome, genes, copies, batches, metadata, threads } = flags;
  const orthologs = flags.orthologs && sourcesOfPaths([flags.orthologs])[0].path;
  const backend = await selectBackend("wasm", { threads });
  const tables = metadata && (await readMetadata(sourcesOfPaths(metadata), { decimal }, monitor));
  const project = await openFiles(orthologs ? [...paths, orthologs] : paths, {
    ...monitor,
    read: {
      layer,
      values,
      orientation,
      decimal,
      genome,
      genes,
      orthologs,
      copies,
      batches,
      barcodes: flags.barcodes,
    },
    // A column of a metadata table is not there yet.
    roles: { ...(flags.batch && !metadata && { batch: flags.batch }) },
    later: tables && { tables, batch: flags.batch || undefined },
    backend,
  });
  try {
    for (const notice of project.source.notices) monitor.notice(notice);
    if (tables) joinTables(project, tables, monitor);
    return project;
  } catch (error) {
    project.close();
    throw error;
  }
}

export async function warnOfEmptyDroplets(project: Project, terminal: Terminal): Promise<void> {
  const unfiltered = await unfilteredSamples(project, terminal.monitor);
  if (unfiltered.length > 0) {
    terminal.monitor.notice(
      `${quoteList(unfiltered, 4)} ${unfiltered.length === 1 ? "looks" : "look"} unfiltered: most barcodes are empty droplets, and here they count as cells. Run "cellweave qc" first, and use its output.`,
    );
  }
}

/** Opens the files, gives the columns their roles, and closes the files after `use`. */
export async function withProject<T>(
  paths: readonly string[],
  flags: DataFlags & { expectsEmptyDroplets?: boolean },
  terminal: Terminal,
  use: (project: Project) => Promise<T>,
): Promise<T> {
  const { sample, batch, covariate, label, condition } = flags;
  const project = await openWithFlags(paths, flags, terminal);
  try {
    // A script must not come to depend on a guess of the labels, so they count only when given.
    const { roles } = project;
    // An empty name clears a role.
    project.setRoles({
      sample: (sample ?? roles.sample) || undefined,
      batch: (batch ?? roles.batch) || undefined,
      covariates: (covariate ?? roles.covariates)?.filter(Boolean),
      condition: (condition ?? roles.condition) || undefined,
      label: label || undefined,
    });
    if (covariate === undefined && project.roles.covariates)
      terminal.monitor.notice(
        `The covariates are ${quoteList(project.roles.covariates)}; --covariate chooses others.`,
      );
    if (batch === undefined && project.roles.batch !== undefined) {
      terminal.monitor.notice(`The batch column is "${project.roles.batch}"; --batch chooses another.`);
    }
    if (!flags.expectsEmptyDroplets) await warnOfEmptyDroplets(project, terminal);
    return await use(project);
  } finally {
    project.close();
  }
}

export function inputsOf(paths: readonly string[], { metadata = [], orthologs }: DataFlags): string[] {
  return [...paths, ...metadata, ...(orthologs ? [orthologs] : [])];
}
