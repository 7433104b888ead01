// Scratch files lie in the browser's private file system. Each is locked for as long as its engine lives.

export async function scratchFolder(): Promise<FileSystemDirectoryHandle> {
  return (await navigator.storage.getDirectory()).getDirectoryHandle("scratch", { create: true });
}

/** Removes what closed or crashed tabs have left. The browser refuses to remove a file that is in use. */
export async function removeAbandonedScratch(): Promise<void> {
  try {
    const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle("scratch");
    for await (const name of folder.keys()) await folder.removeEntry(name).catch(() => {});
  } catch {
    // There is no private storage, or nothing has been put there.
  }
}
