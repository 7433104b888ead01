import type { Project } from "#workbench/project/project.ts";
import { SETTING } from "#workbench/results/settings.ts";
import { type Snapshot, Snapshots } from "#workbench/saved/snapshot.ts";
import { uniqueName } from "../engine/protocol.ts";
import { makingRoom } from "../engine/scratch.engine.ts";
import { VIEW } from "../project/saved-view.engine.ts";
import { storedAs } from "../project/stored-as.engine.ts";
import { STORED_VERSION, type StoredFile, type StoredProject, writeProject } from "./database.ts";
import type { Desk } from "./desk.ts";
import type { Origin } from "./open-files.engine.ts";

/** Source files up to this size in all are copied into the storage. */
const COPY_BYTES = 32 * 2 ** 20;

const keepers = new WeakMap<Project, Keeper>();

/** A project that was not read from files has none. */
export function keeperOf(project: Project): Keeper | undefined {
  return keepers.get(project);
}

function workIn({ results, ...rest }: Snapshot): string {
  return JSON.stringify([
    rest,
    results.filter(({ kind, name }) => kind !== SETTING.id || name !== VIEW.name),
  ]);
}

/** Keeps one project in the browser's storage. */
export class Keeper {
  id = uniqueName();
  name: string;
  /** Whether what was last written holds more than the files as they were read. */
  hasKeptWork = false;
  private stored: StoredFile[];
  private readonly snapshots: Snapshots;
  /** The state as it was read, unless work had been done before this visit. */
  private untouched?: string;
  private written?: string;
  private isResumed = false;

  /** @param hasWork - Whether it has taken over the work on another project. */
  constructor(
    private readonly project: Project,
    readonly origin: Origin,
    hasWork = false,
  ) {
    const { files } = origin;
    const isSmall = files.reduce((sum, { file }) => sum + file.size, 0) <= COPY_BYTES;
    this.name = project.source.name;
    this.stored = files.map(({ path, round, file: { name, size, lastModified } }) => ({
      ...{ path, round, name, size, lastModified },
      part: isSmall ? uniqueName() : undefined,
    }));
    this.snapshots = new Snapshots(project, uniqueName);
    this.untouched = hasWork ? undefined : workIn(this.snapshots.take().snapshot);
    keepers.set(project, this);
    storedAs.set(project, this);
  }

  get hasWork(): boolean {
    return workIn(this.snapshots.take().snapshot) !== this.untouched;
  }

  resume(record: StoredProject, parts: ReadonlyMap<string, unknown>, asCopy: boolean): void {
    this.snapshots.restore(record.snapshot, parts);
    this.untouched = record.hasWork ? undefined : workIn(this.snapshots.take().snapshot);
    this.stored = record.files;
    this.isResumed = record.hasWork;
    this.name = asCopy ? `${record.name} (copy)` : record.name;
    if (!asCopy) this.id = record.id;
  }

  /** Does nothing if nothing has changed. Give it one call at a time. */
  async write(desk: Desk): Promise<void> {
    const { id, name, project } = this;
    const { files: sources, read, asVersion1 } = this.origin;
    const { snapshot, parts } = this.snapshots.take();
    const state = JSON.stringify([snapshot, desk]);
    if (state === this.written) return;
    const record = {
      ...{ id, name, read, asVersion1, snapshot, desk },
      version: STORED_VERSION,
      savedAt: Date.now(),
      cells: project.keptCells.length,
      runs: project.runs.length + project.runsSetAside.length,
      hasWork: workIn(snapshot) !== this.untouched,
    };
    const copies = this.stored.flatMap(({ part }, at) => (part ? [[part, sources[at].file] as const] : []));
    try {
      await makingRoom(() => writeProject({ ...record, files: this.stored }, new Map([...parts, ...copies])));
    } catch (error) {
      // The work matters more than a copy of the files, unless an earlier visit counts on that copy.
      if (copies.length === 0 || this.written !== undefined || this.isResumed) throw error;
      const files = this.stored.map((file) => ({ ...file, part: undefined }));
      await writeProject({ ...record, files }, parts);
      this.stored = files;
    }
    this.written = state;
    this.hasKeptWork = record.hasWork;
  }
}
