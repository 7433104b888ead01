import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { factorOf } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { createMonitor, type Monitor } from "#compute/job.ts";
import { columnLength, fillColumn, stackColumns, takeColumn, textAt, textsOfColumn } from "#io/columns.ts";
import type { Column, Dataset, ReadOptions } from "#io/dataset.ts";
import { appendSamples } from "#io/merge/append.ts";
import { listsOrthologs } from "#io/merge/orthologs.ts";
import { joinMetadata } from "#io/metadata/join.ts";
import { freeName } from "#io/names.ts";
import { type Drop, noExpression, readDrop } from "#io/open.ts";
import type { Source } from "#io/source.ts";
import type { Table } from "#io/table/table.ts";
import { columnOfFactor } from "../project/columns.ts";
import { Project } from "../project/project.ts";
import { guessRoles, playedRoles, type Roles } from "../project/roles.ts";
import { RUN } from "../runs/run-kind.ts";
import { carryResults, carryRoles } from "./carry.ts";
import { joinTables } from "./metadata.ts";
import { PLACEHOLDERS } from "./placeholders.ts";

export interface AddOptions extends Partial<Monitor> {
  /** Choices that are otherwise guessed from the new files. */
  read?: ReadOptions;
}

type Grown = Omit<Dataset, "close"> & { obs: Map<string, Column> };

/**
 * Gives each new cell a sample that no other file has: the one that its own file says, or else the file's name.
 * Returns the roles, with a column of samples if the batch's will not do for that.
 */
function nameSamples({ source, roles }: Project, grown: Grown): Roles {
  const oldCells = source.cellNames.length;
  const from = [roles.sample, roles.batch, source.sampleColumn].find(
    (name) => name !== undefined && source.obs.has(name),
  );
  const column = from === undefined ? undefined : grown.obs.get(from);
  const texts = column
    ? textsOfColumn(column)
    : grown.cellNames.map((_, cell) => (cell < oldCells ? source.name : null));
  const taken = new Set(texts.slice(0, oldCells));
  const oldSamples = taken.size;
  let [cell, isRenamed] = [oldCells, false];
  for (const { name: file, cells } of grown.samples.slice(source.samples.length)) {
    const given = new Map<string | null, string>();
    for (const end = cell + cells; cell < end; cell++) {
      const own = texts[cell];
      const wanted = own === null ? file : taken.has(own) ? `${file}_${own}` : own;
      const name = given.get(own) ?? freeName(wanted, (candidate) => taken.has(candidate));
      isRenamed ||= own !== null && name !== own;
      given.set(own, name);
      texts[cell] = name;
    }
    for (const name of given.values()) taken.add(name);
  }
  // A new sample may well belong to an old batch.
  const needsColumn = from === undefined || (isRenamed && from !== roles.sample && from === roles.batch);
  const sample = needsColumn ? freeName("sample", (name) => grown.obs.has(name)) : from;
  const old = needsColumn ? undefined : source.obs.get(sample);
  const levels = old?.type === "category" ? old.levels : [];
  const all = factorOf([...levels, ...texts]);
  grown.obs.set(sample, columnOfFactor({ levels: all.levels, codes: all.codes.slice(levels.length) }));
  return {
    ...roles,
    sample: sample === roles.batch ? roles.sample : sample,
    batch: roles.batch ?? (oldSamples === 1 ? sample : undefined),
  };
}

function withNewValues(own: Column, other: Column, oldCells: number): Column {
  const length = columnLength(own);
  const rows = range(length).map((cell) =>
    cell >= oldCells && textAt(own, cell) === null ? length + cell : cell,
  );
  return takeColumn(stackColumns([own, other].map((column) => ({ column, length }))), rows);
}

/** A sheet that was joined before may already list the new samples. The old cells stay as they are. */
function fillFromTables(
  grown: Grown,
  tables: readonly Table[],
  oldCells: number,
  keys: readonly string[],
): void {
  const obs = new Map([...grown.obs].filter(([name]) => keys.includes(name)));
  for (const table of tables) {
    try {
      for (const [name, column] of joinMetadata({ ...grown, obs }, table).obs) {
        const own = grown.obs.get(name);
        if (own && !obs.has(name)) grown.obs.set(name, withNewValues(own, column, oldCells));
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
}

/** Every cell needs a value in the batch and in each covariate. Returns the levels that were made up for that. */
function fillRoles(grown: Grown, { sample, batch, covariates = [] }: Roles, oldCells: number) {
  const samples = grown.obs.get(sample ?? batch ?? "");
  return [batch ?? [], covariates].flat().flatMap((name) => {
    const column = grown.obs.get(name);
    if (!column || !samples) return [];
    const levels = new Set<string>();
    const filled = fillColumn(column, (cell) => {
      const level = cell < oldCells ? null : textAt(samples, cell);
      if (level !== null) levels.add(level);
      return level;
    });
    grown.obs.set(name, filled);
    return Array.from(levels, (level) => ({ column: name, level }));
  });
}

/** A column tells conditions apart only once there are two, which may be with the new sample. */
function newlyGuessed({ source, roles }: Project, larger: Project): Roles {
  const [before, after] = [source, larger.source].map(guessRoles);
  const open = (["condition", "label"] as const).filter(
    (role) => (roles[role] ?? before[role]) === undefined,
  );
  return Object.fromEntries(open.map((role) => [role, after[role]]));
}

function describeGaps(project: Project, oldCells: number): string[] {
  const { source, roles } = project;
  const placeholders = (PLACEHOLDERS.of(project) ?? []).filter(({ column, level }) => {
    const values = source.obs.get(column);
    return values && textsOfColumn(values).includes(level, oldCells);
  });
  const madeUp = [...new Set(placeholders.map(({ column }) => column))];
  const empty = playedRoles({ condition: roles.condition, label: roles.label })
    .map(([, name]) => name)
    .filter((name) => {
      const column = source.obs.get(name);
      return (
        column &&
        textsOfColumn(column)
          .slice(oldCells)
          .every((text) => text === null)
      );
    });
  return [
    ...(madeUp.length > 0
      ? [
          `The new cells had no value in ${quoteList(madeUp)}, so each new sample is a group of its own there. A metadata table can change that.`,
        ]
      : []),
    ...(empty.length > 0 ? [`The new cells have no value in ${quoteList(empty)} yet.`] : []),
  ];
}

/** @internal The project with what a drop holds, as a new one. The drop's files close with it. */
export async function grow(
  project: Project,
  drop: Drop,
  read: ReadOptions,
  monitor: Monitor,
): Promise<Project> {
  const { source } = project;
  const oldCells = source.cellNames.length;
  const orthologs =
    drop.orthologs ?? drop.tables.find((table) => listsOrthologs(table, [source, ...drop.samples]));
  const tables = drop.tables.filter((table) => table !== orthologs);
  const appended = await appendSamples(source, drop.samples, read, monitor, orthologs);
  const grown = { ...appended, obs: new Map(appended.obs) };
  const roles = nameSamples(project, grown);
  fillFromTables(grown, project.tables, oldCells, [roles.sample ?? roles.batch ?? ""]);
  const placeholders = fillRoles(grown, roles, oldCells);

  const notices = [...grown.notices, ...drop.notices];
  const notice = (text: string) => void notices.push(text);
  const larger = new Project({ ...grown, notices, close: drop.close }, project.backend);
  carryResults(
    project,
    larger,
    Int32Array.from(grown.cellNames, (_, cell) => (cell < oldCells ? cell : -1)),
  );
  carryRoles({ ...roles, ...newlyGuessed(project, larger) }, larger, { notice });
  if (placeholders.length > 0)
    PLACEHOLDERS.set(larger, [...(PLACEHOLDERS.of(project) ?? []), ...placeholders]);
  larger.tables.push(...project.tables);
  if (tables.length > 0) joinTables(larger, tables, { notice });

  const names = grown.samples.slice(source.samples.length).map(({ name }) => name);
  const runs = project.results.names(RUN).length > 0 ? " The earlier runs cover only the earlier cells." : "";
  notice(
    `${formatCount(grown.cellNames.length - oldCells)} cells of ${quoteList(names)} were added to ${source.name}.${runs}`,
  );
  for (const gap of describeGaps(larger, oldCells)) notice(gap);
  monitor.signal.throwIfAborted();
  larger.takeFilesOf(project);
  return larger;
}

/**
 * Returns a project that has the samples in these files too, and takes over this one's files. The old cells keep
 * their names, columns and filter. The old runs stay, out of date, with missing values for the new cells.
 */
export async function addSamples(
  project: Project,
  sources: readonly Source[],
  options: AddOptions = {},
): Promise<Project> {
  const { read = {} } = options;
  const monitor = createMonitor(options);
  const drop = await readDrop(sources, read, monitor);
  try {
    if (drop.samples.length === 0) throw noExpression(drop.tables);
    return await grow(project, drop, read, monitor);
  } catch (error) {
    drop.close();
    throw error;
  }
}
