import { createMonitor, type Monitor } from "#compute/job.ts";
import { expandArchives } from "#io/archive/expand.ts";
import { fillColumn, textAt } from "#io/columns.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { joinMetadata } from "#io/metadata/join.ts";
import type { Source } from "#io/source.ts";
import { readTable } from "#io/table/read.ts";
import type { Table } from "#io/table/table.ts";
import type { Project } from "../project/project.ts";
import { guessRoles } from "../project/roles.ts";
import { checkNewBatches } from "./batches.ts";
import { PLACEHOLDERS, withoutLevels } from "./placeholders.ts";

/** As {@link addMetadata}, for tables that are read already. */
export function joinTables(
  project: Project,
  tables: readonly Table[],
  { notice }: Pick<Monitor, "notice">,
): string[] {
  const { source, asRead } = project;
  const placeholders = PLACEHOLDERS.of(project) ?? [];
  const levelsOf = (name: string) =>
    placeholders.filter(({ column }) => column === name).map(({ level }) => level);
  const obs = new Map(
    Array.from(source.obs, ([name, column]) => [name, withoutLevels(column, levelsOf(name))]),
  );
  let joined = { ...source, obs, notices: [] as readonly string[] };
  for (const table of tables) joined = joinMetadata(joined, table);

  const added = new Map([...joined.obs].filter(([name, column]) => obs.get(name) !== column));
  for (const [name, column] of added) {
    const earlier = source.obs.get(name);
    if (earlier && levelsOf(name).length > 0)
      added.set(
        name,
        fillColumn(column, (cell) => textAt(earlier, cell)),
      );
  }
  for (const [name, column] of added) project.setSourceColumn(name, column);
  project.tables.push(...tables);
  if (asRead) {
    const asJoined = [...added].filter(([name]) => source.obs.get(name) === asRead.source.obs.get(name));
    project.asRead = {
      ...asRead,
      source: { ...asRead.source, obs: new Map([...asRead.source.obs, ...asJoined]) },
    };
  }
  const fresh = new Map([...added].filter(([name]) => levelsOf(name).length === 0));
  const guessed = Object.entries(guessRoles({ ...source, obs: fresh, sampleColumn: undefined }));
  const current: Record<string, unknown> = project.roles;
  project.setRoles(Object.fromEntries(guessed.filter(([role]) => current[role] === undefined)));
  for (const text of joined.notices) notice(text);
  return [...added.keys()];
}

export async function readMetadata(
  sources: readonly Source[],
  { decimal }: Pick<ReadOptions, "decimal">,
  monitor: Monitor,
): Promise<Table[]> {
  const tables: Table[] = [];
  for (const file of await expandArchives(sources, monitor))
    tables.push(await readTable(file, { decimal }, monitor));
  return tables;
}

/**
 * Joins tables with a row per cell or per sample, and guesses any role that is still empty from their columns.
 * Notices tell what matched, and whether the batches of a new batch column differ in kind.
 * @returns The names of the columns that were added or filled in.
 */
export async function addMetadata(
  project: Project,
  sources: readonly Source[],
  options: Partial<Monitor> & Pick<ReadOptions, "decimal"> = {},
): Promise<string[]> {
  const monitor = createMonitor(options);
  const added = joinTables(project, await readMetadata(sources, options, monitor), monitor);
  const { batch } = project.roles;
  if (batch !== undefined && added.includes(batch))
    for (const notice of await checkNewBatches(project.source, batch, monitor)) monitor.notice(notice);
  return added;
}
