import { MemorySink, type Sink } from "#io/sink.ts";
import { createPrivateFile, isStorageFull } from "./private-file.engine.ts";
import { makingRoom } from "./scratch.engine.ts";

const FOLDER = "downloads";
/** A page cannot tell when a download has ended, so files stay this long. */
const KEEP_MS = 30 * 60_000;

async function openFolder(): Promise<FileSystemDirectoryHandle> {
  return (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create: true });
}

/** Frees the storage that earlier downloads took, if there is any. */
export async function removeOldDownloads(): Promise<void> {
  try {
    const folder = await openFolder();
    for await (const name of folder.keys()) {
      if (Date.now() - Number.parseInt(name, 10) > KEEP_MS) await folder.removeEntry(name);
    }
  } catch {
    // There is no private storage, or another tab is using the file: the next visit tries again.
  }
}

async function createStoredFile() {
  await removeOldDownloads();
  return createPrivateFile(await openFolder(), `${Date.now()}-${crypto.randomUUID()}`);
}

async function writeInMemory(write: (sink: Sink) => Promise<void>): Promise<Blob> {
  const sink = new MemorySink();
  await write(sink);
  return sink.toBlob();
}

async function writeStored(write: (sink: Sink) => Promise<void>): Promise<Blob> {
  const stored = await createStoredFile().catch(() => undefined);
  if (!stored) return writeInMemory(write);
  const { file, access, remove } = stored;
  try {
    await write({
      write(at, bytes) {
        if (access.write(bytes, { at }) !== bytes.length)
          throw new DOMException("Storage is full", "QuotaExceededError");
      },
    });
    access.close();
    return await file.getFile();
  } catch (error) {
    access.close();
    await remove();
    throw error;
  }
}

/**
 * A file to download. It streams to the browser's private storage; where there is none, or it is full,
 * `write` is called (again) to build it in memory.
 */
export async function writeFile(write: (sink: Sink) => Promise<void>): Promise<Blob> {
  return makingRoom(() => writeStored(write)).catch((error) => {
    if (isStorageFull(error)) return writeInMemory(write);
    throw error;
  });
}
