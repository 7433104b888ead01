import { formatCount } from "#compute/errors.ts";
import { cutOff } from "../faults.ts";
import type { Source } from "../source.ts";

export const HDF5_SIGNATURE = Uint8Array.of(0x89, 0x48, 0x44, 0x46, 0x0d, 0x0a, 0x1a, 0x0a);

/** A block of the user's own may come first; its size is a power of two. */
const SUPERBLOCK_OFFSETS = [0, 512, 1024, 2048, 4096];

export function superblockOffset(source: Source): number | undefined {
  return SUPERBLOCK_OFFSETS.find((offset) => {
    const bytes = source.read(offset, HDF5_SIGNATURE.length);
    return HDF5_SIGNATURE.every((byte, i) => bytes[i] === byte);
  });
}

export function isHdf5(source: Source): boolean {
  return superblockOffset(source) !== undefined;
}

/** Compares the file's size with the one that its superblock records. */
export function checkComplete(source: Source): void {
  const bytes = source.read(superblockOffset(source) ?? 0, 64);
  if (bytes.length < 64) throw cutOff(source.path, `it ends after ${source.size} bytes`);
  const version = bytes[8];
  const addressSize = bytes[version < 2 ? 13 : 9];
  if (addressSize !== 8 || version > 3) return;
  const firstAddress = [24, 28, 12, 12][version];
  const end = Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(firstAddress + 16, true));
  if (end > source.size) {
    throw cutOff(source.path, `it ends after ${formatCount(source.size)} of ${formatCount(end)} bytes`);
  }
}
