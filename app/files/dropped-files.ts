import { compareAsRead } from "#compute/factor.ts";

/** A file with its folders, separated by "/". */
export interface DroppedFile {
  /** If it was added to a project that was open: with which addition, counted from 1. */
  readonly round?: number;
  readonly path: string;
  readonly file: File;
}

export function pickedFiles(files: Iterable<File> | null): DroppedFile[] {
  return [...(files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
}

async function filesUnder(entry: FileSystemEntry): Promise<DroppedFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const entries: FileSystemEntry[] = [];
  // A folder is listed in batches, until one is empty.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (batch.length === 0) break;
    entries.push(...batch);
  }
  entries.sort((a, b) => compareAsRead(a.name, b.name));
  return (await Promise.all(entries.map(filesUnder))).flat();
}

/** Call it during the drop event: the browser empties `transfer` afterwards. */
export async function droppedFiles(transfer: DataTransfer): Promise<DroppedFile[]> {
  const items = [...transfer.items].filter(({ kind }) => kind === "file");
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return filesUnder(entry);
    const file = item.getAsFile();
    return pickedFiles(file && [file]);
  });
  return (await Promise.all(found)).flat();
}

/** "a.h5ad", "the folder run1", "3 files". */
export function describeFiles(files: readonly DroppedFile[]): string {
  if (files.length === 1) return files[0].file.name;
  const tops = new Set(files.map(({ path }) => path.split("/")[0]));
  return tops.size === 1 && files[0].path.includes("/")
    ? `the folder ${[...tops][0]}`
    : `${files.length} files`;
}
