import { createMonitor, type Monitor } from "#compute/job.ts";
import { expandArchives } from "#io/archive/expand.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { joinMetadata } from "#io/metadata/join.ts";
import type { Source } from "#io/source.ts";
import { readTable } from "#io/table/read.ts";
import type { Project } from "../project/project.ts";
import { guessRoles } from "../project/roles.ts";

/**
 * Joins tables with a row per cell or per sample, and guesses any role that is still empty from their columns.
 * Notices tell what matched.
 * @returns The names of the columns that were added or filled in.
 */
export async function addMetadata(
  project: Project,
  sources: readonly Source[],
  options: Partial<Monitor> & Pick<ReadOptions, "decimal"> = {},
): Promise<string[]> {
  const monitor = createMonitor(options);
  const { source } = project;
  let joined = { ...source, notices: [] as readonly string[] };
  for (const file of await expandArchives(sources, monitor))
    joined = joinMetadata(joined, await readTable(file, { decimal: options.decimal }, monitor));

  const added = [...joined.obs].filter(([name, column]) => source.obs.get(name) !== column);
  for (const [name, column] of added) project.setSourceColumn(name, column);
  const guessed = Object.entries(guessRoles({ ...source, obs: new Map(added), sampleColumn: undefined }));
  const current: Record<string, unknown> = project.roles;
  project.setRoles(Object.fromEntries(guessed.filter(([role]) => current[role] === undefined)));
  for (const notice of joined.notices) monitor.notice(notice);
  return added.map(([name]) => name);
}
