/** Exists in workers only, so the DOM's types leave it out. */
interface SyncFileHandle extends FileSystemFileHandle {
  createSyncAccessHandle(): Promise<{
    read(target: Uint8Array, options: { at: number }): number;
    write(bytes: Uint8Array, options: { at: number }): number;
    truncate(size: number): void;
    close(): void;
  }>;
}

/** A new file in the browser's private file system, open for reading and writing. */
export async function createPrivateFile(folder: FileSystemDirectoryHandle, name: string) {
  const file = (await folder.getFileHandle(name, { create: true })) as SyncFileHandle;
  return { file, access: await file.createSyncAccessHandle(), remove: () => folder.removeEntry(name) };
}

export const isStorageFull = (error: unknown) =>
  error instanceof Error && error.name === "QuotaExceededError";
