import type { Sink } from "../../sink.ts";
import { alignTo8, SUPERBLOCK_BYTES } from "./encode.ts";

/** Hands out the file's addresses, in ascending order. */
export class FileSpace {
  end = SUPERBLOCK_BYTES;

  constructor(readonly sink: Sink) {}

  reserve(size: number): number {
    const start = alignTo8(this.end);
    this.end = start + size;
    return start;
  }

  append(bytes: Uint8Array): number {
    const start = this.reserve(bytes.length);
    this.sink.write(start, bytes);
    return start;
  }
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
