// Room on disk for what can be made again from the input. The app provides it, and so does the Node library.
import { BLOCK_NON_ZEROS } from "#compute/sparse.ts";

/** A file that may be taken away at any time, after which nothing can be read or written. */
export interface ScratchFile {
  /** False if there is no room. */
  write(at: number, bytes: Uint8Array): boolean;
  /** Fills `target`, or returns false. */
  read(at: number, target: Uint8Array): boolean;
  remove(): void;
}

export interface ScratchSpace {
  /** A matrix of up to so many bytes is quick enough without scratch files. */
  smallBytes(): number;
  /**
   * May fail, or give nothing, if there is no room for what is made of a matrix of about this size.
   * @param isNeeded - Nothing can stand in for the file, so it must not be given up to make room.
   */
  create(matrixBytes: number, isNeeded: boolean): Promise<ScratchFile | undefined>;
}

let provided: ScratchSpace | undefined;

export function provideScratchSpace(space: ScratchSpace | undefined): void {
  provided = space;
}

/** A new file, if a matrix of so many blocks is large enough to gain by one. */
export async function scratchFileFor(blocks: number, isNeeded = false): Promise<ScratchFile | undefined> {
  const bytes = 8 * BLOCK_NON_ZEROS * blocks;
  return provided && bytes > provided.smallBytes()
    ? provided.create(bytes, isNeeded).catch(() => undefined)
    : undefined;
}

/** Whether all the bytes were moved. The system throws when the storage is full or cleared, and once the file is closed. */
export function movesAll(bytes: Uint8Array, move: () => number): boolean {
  try {
    return move() === bytes.length;
  } catch {
    return false;
  }
}
