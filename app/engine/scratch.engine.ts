import { movesAll, type ScratchFile, type ScratchSpace } from "#io/scratch/space.ts";
import { createPrivateFile, isStorageFull } from "./private-file.engine.ts";
import { uniqueName } from "./protocol.ts";
import { removeAbandonedScratch, scratchFolder } from "./scratch-folder.ts";

/** A matrix within these bytes, and this share of the computer's memory, is simply held. */
const SMALL = { bytes: 2 ** 28, share: 1 / 32 };

/** What removes each scratch file that can be spared, oldest first. */
const removals = new Set<() => Promise<void>>();

/** Not all browsers tell it. */
export function deviceBytes(): number {
  const { deviceMemory = Number.POSITIVE_INFINITY } = navigator as { deviceMemory?: number };
  return deviceMemory * 2 ** 30;
}

async function createScratchFile(isNeeded: boolean): Promise<ScratchFile> {
  await removeAbandonedScratch();
  const { access, remove } = await createPrivateFile(await scratchFolder(), uniqueName());
  let isRemoved = false;
  const removal = async () => {
    if (isRemoved) return;
    isRemoved = true;
    removals.delete(removal);
    access.close();
    // What is left now goes with the abandoned files.
    await remove().catch(() => {});
  };
  if (!isNeeded) removals.add(removal);
  return {
    read: (at, target) => movesAll(target, () => access.read(target, { at })),
    write: (at, bytes) => movesAll(bytes, () => access.write(bytes, { at })),
    remove: () => void removal(),
  };
}

export const scratchSpace: ScratchSpace = {
  smallBytes: () => Math.min(SMALL.bytes, SMALL.share * deviceBytes()),
  create: (_, isNeeded) => createScratchFile(isNeeded),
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
