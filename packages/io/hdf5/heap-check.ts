import { viewOf } from "../archive/pages.ts";
import { damaged } from "../faults.ts";
import type { Source } from "../source.ts";

/** "GCOL", version 1. */
const SIGNATURE = [0x47, 0x43, 0x4f, 0x4c, 1, 0, 0, 0];
const HEADER_BYTES = 16;

/**
 * The HDF5 library loops for ever on a collection of strings in which an entry has no length, as when a
 * stretch of the file was zeroed. So a collection is walked here as the library begins to read it.
 */
export function checkTextHeap(source: Source, position: number, bytes: Uint8Array): void {
  if (bytes.length < HEADER_BYTES || SIGNATURE.some((byte, i) => bytes[i] !== byte)) return;
  const fault = () => damaged(source.path, `the strings at byte ${position} are garbled`);
  const size = Number(viewOf(bytes).getBigUint64(8, true));
  if (position + size > source.size || size >= 2 ** 31) throw fault();
  const heap = viewOf(size <= bytes.length ? bytes : source.read(position, size));
  for (let at = HEADER_BYTES; at + HEADER_BYTES <= size; ) {
    const length = heap.getUint32(at + 8, true);
    const isFreeSpace = heap.getUint16(at, true) === 0;
    at += isFreeSpace ? length : HEADER_BYTES + Math.ceil(length / 8) * 8;
    if (at > size || (isFreeSpace && length === 0)) throw fault();
  }
}
