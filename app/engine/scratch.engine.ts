import { CACHE_BYTES } from "#io/matrix/cache.ts";
import type { ScratchFile, ScratchSpace } from "#io/scratch/space.ts";
import { createPrivateFile, isStorageFull } from "./private-file.engine.ts";
import { uniqueName } from "./protocol.ts";
import { removeAbandonedScratch, scratchFolder } from "./scratch-folder.ts";

/** Of the computer's memory. */
const SMALL_SHARE = 1 / 8;

/** What removes each scratch file, oldest first. */
const removals = new Set<() => Promise<void>>();

/** Not all browsers tell it. */
export function deviceBytes(): number {
  const { deviceMemory = Number.POSITIVE_INFINITY } = navigator as { deviceMemory?: number };
  return deviceMemory * 2 ** 30;
}

/** Whether all the bytes were moved. A handle throws when the storage is full or cleared, and once it is closed. */
function movesAll(bytes: Uint8Array, move: () => number): boolean {
  try {
    return move() === bytes.length;
  } catch {
    return false;
  }
}

async function createScratchFile(): Promise<ScratchFile> {
  await removeAbandonedScratch();
  const { access, remove } = await createPrivateFile(await scratchFolder(), uniqueName());
  const removal = async () => {
    if (!removals.delete(removal)) return;
    access.close();
    // What is left now goes with the abandoned files.
    await remove().catch(() => {});
  };
  removals.add(removal);
  return {
    read: (at, target) => movesAll(target, () => access.read(target, { at })),
    write: (at, bytes) => movesAll(bytes, () => access.write(bytes, { at })),
    remove: () => void removal(),
  };
}

export const scratchSpace: ScratchSpace = {
  smallBytes: () => Math.min(CACHE_BYTES, SMALL_SHARE * deviceBytes()),
  create: () => createScratchFile().catch(() => undefined),
};

/** The user's work comes first: while the storage is too full for it, scratch files are given up, the newest first. */
export async function makingRoom<Result>(store: () => Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await store();
    } catch (error) {
      const newest = [...removals].at(-1);
      if (!newest || !isStorageFull(error)) throw error;
      await newest();
    }
  }
}
