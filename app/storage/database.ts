// Projects in IndexedDB, for the page and the worker. docs/project-format.md describes it; keep the two in step.
import { type DBSchema, type IDBPDatabase, openDB, unwrap } from "idb";
import type { InputErrorData } from "#compute/errors.ts";
import type { ReadOptions } from "#io/dataset.ts";
import type { Snapshot, Version1Snapshot } from "#workbench/saved/snapshot.ts";
import { EngineError } from "../engine/fault.ts";
import type { Desk } from "./desk.ts";

export const STORED_VERSION = 2;

export interface StoredFile {
  path: string;
  name: string;
  size: number;
  lastModified: number;
  round?: number;
  /** The part that holds a copy of it, if it is small. */
  part?: string;
}

export interface StoredProject {
  id: string;
  version: number;
  name: string;
  savedAt: number;
  cells: number;
  runs: number;
  /** False while it is only the files as they were read. */
  hasWork: boolean;
  files: StoredFile[];
  read: ReadOptions;
  /** Set if it began in version 1, whose readers gave other cells or genes of its files. */
  asVersion1?: boolean;
  snapshot: Snapshot | Version1Snapshot;
  desk: Desk;
}

interface Schema extends DBSchema {
  projects: { key: string; value: StoredProject };
  parts: { key: [project: string, part: string]; value: unknown };
}

/** Of such a record only `id`, `version`, `name` and `savedAt` may be read, and only the user may delete it. */
export function isNewer({ version }: StoredProject): boolean {
  return version > STORED_VERSION;
}

function newerFault(what: string): InputErrorData {
  return {
    code: "newer-project",
    message: `${what} was stored by a newer Cellweave.`,
    hint: "Update Cellweave, and open it again. Nothing has been changed.",
  };
}

export function storageFault(error: unknown): InputErrorData {
  if (error instanceof EngineError) return error.fault;
  if (error instanceof Error && error.name === "QuotaExceededError") {
    return {
      code: "storage-full",
      message: "The browser's storage is full, so your latest changes are not saved.",
      hint: 'They are still here: keep them with "Save h5ad". Free some disk space or delete old projects, then try again.',
    };
  }
  return {
    code: "no-storage",
    message: `This browser does not let Cellweave store projects (${error instanceof Error ? error.message : error}).`,
    hint: 'Keep your work with "Save h5ad" before you close the tab.',
  };
}

/** No connection stays open, so none can block a newer version's upgrade. */
async function withDatabase<Value>(use: (database: IDBPDatabase<Schema>) => Promise<Value>): Promise<Value> {
  let database: IDBPDatabase<Schema> | undefined;
  try {
    database = await openDB<Schema>("cellweave", 1, {
      upgrade(created) {
        created.createObjectStore("projects", { keyPath: "id" });
        created.createObjectStore("parts");
      },
    });
    return await use(database);
  } catch (error) {
    const isUpgraded = error instanceof Error && error.name === "VersionError";
    throw new EngineError(isUpgraded ? newerFault("The list of projects") : storageFault(error));
  } finally {
    database?.close();
  }
}

/** An array sorts after every string. */
const partsOf = (id: string) => IDBKeyRange.bound([id], [id, []]);

/** Newest first. */
export async function listProjects(): Promise<StoredProject[]> {
  const projects = await withDatabase((database) => database.getAll("projects"));
  return projects.sort((a, b) => b.savedAt - a.savedAt);
}

export async function readProject(id: string): Promise<StoredProject> {
  const project = await withDatabase((database) => database.get("projects", id));
  if (!project) {
    const message = "That project is no longer in this browser's storage.";
    throw new EngineError({ code: "no-project", message, hint: "Open its files, or a saved h5ad file." });
  }
  if (isNewer(project)) throw new EngineError(newerFault(project.name));
  return project;
}

export function readParts(id: string): Promise<Map<string, unknown>> {
  return withDatabase(async (database) => {
    const { store } = database.transaction("parts");
    const [keys, values] = await Promise.all([store.getAllKeys(partsOf(id)), store.getAll(partsOf(id))]);
    return new Map(keys.map(([, key], at) => [key, values[at]]));
  });
}

/** All or nothing. Only parts that are not there yet are written, and a `Blob` is stored as its bytes. */
export function writeProject(project: StoredProject, parts: ReadonlyMap<string, unknown>): Promise<void> {
  const { id } = project;
  return withDatabase(async (database) => {
    const stored = new Set((await database.getAllKeys("parts", partsOf(id))).map(([, key]) => key));
    const added = await Promise.all(
      [...parts]
        .filter(([key]) => !stored.has(key))
        .map(async ([key, part]) => ({ key, part: part instanceof Blob ? await part.arrayBuffer() : part })),
    );
    // When storage is full, a request may never be answered, so only the transaction is listened to.
    const transaction = unwrap(database as IDBPDatabase).transaction(["projects", "parts"], "readwrite");
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
      try {
        const store = transaction.objectStore("parts");
        for (const key of stored) if (!parts.has(key)) store.delete([id, key]);
        for (const { key, part } of added) store.put(part, [id, key]);
        transaction.objectStore("projects").put(project);
        // Without this, it would wait for a worker that is busy with the next run.
        transaction.commit();
      } catch (error) {
        reject(error);
        transaction.abort();
      }
    });
  });
}

export async function renameProject(id: string, name: string): Promise<void> {
  const project = await readProject(id);
  await withDatabase((database) => database.put("projects", { ...project, name, hasWork: true }));
}

export function deleteProject(id: string): Promise<void> {
  return withDatabase(async (database) => {
    const transaction = database.transaction(["projects", "parts"], "readwrite");
    await Promise.all([
      transaction.objectStore("projects").delete(id),
      transaction.objectStore("parts").delete(partsOf(id)),
      transaction.done,
    ]);
  });
}
