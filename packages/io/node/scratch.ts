import { randomUUID } from "node:crypto";
import { closeSync, openSync, readSync, statfsSync, unlinkSync, writeSync } from "node:fs";
import { join } from "node:path";
import { CACHE_BYTES } from "../matrix/cache.ts";
import { movesAll, type ScratchFile, type ScratchSpace } from "../scratch/space.ts";

/** Linux's number for a file system that lies in memory. */
const TMPFS = 0x01021994;

function createIn(folder: string, matrixBytes: number): ScratchFile | undefined {
  const { type, bavail, bsize } = statfsSync(folder);
  // The copy takes about half of that, and the result may need the same disk.
  if (type === TMPFS || bavail * bsize < 2 * matrixBytes) return undefined;
  const path = join(folder, `cellweave-${randomUUID()}`);
  let descriptor = openSync(path, "wx+", 0o600);
  // With no name, it cannot outlive the process.
  unlinkSync(path);
  return {
    read: (at, target) => movesAll(target, () => readSync(descriptor, target, 0, target.length, at)),
    write: (at, bytes) => movesAll(bytes, () => writeSync(descriptor, bytes, 0, bytes.length, at)),
    remove() {
      if (descriptor >= 0) closeSync(descriptor);
      descriptor = -1;
    },
  };
}

/** Scratch files in a folder on disk, for matrices that are too large to keep in memory. */
export function scratchSpaceIn(folder: string, smallBytes = CACHE_BYTES): ScratchSpace {
  return { smallBytes: () => smallBytes, create: async (matrixBytes) => createIn(folder, matrixBytes) };
}
