/// <reference path="./unbzip2-stream.d.ts" />
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import { InputError } from "#compute/errors.ts";
import { damaged } from "../faults.ts";
import { chunksOf, type Source } from "../source.ts";
import { endsEarly } from "./faults.ts";
import { PageWriter } from "./pages.ts";
import type { Unpacking } from "./unpacking.ts";

class BitReader {
  readonly #chunks: Iterator<Uint8Array>;
  #chunk: Uint8Array = new Uint8Array(0);
  #at = 0;
  #held = 0;
  #heldCount = 0;
  bytesRead = 0;

  constructor(readonly source: Source) {
    this.#chunks = chunksOf(source);
  }

  readonly read = (count: number | null): number => {
    if (count === null) return this.read(this.#heldCount);
    if (count > 24) return (this.read(count - 16) << 16) | this.read(16);
    while (this.#heldCount < count) {
      if (this.#at === this.#chunk.length) {
        const next = this.#chunks.next();
        if (next.done) throw endsEarly(this.source.path);
        this.#chunk = next.value;
        this.#at = 0;
      }
      this.#held = (this.#held << 8) | this.#chunk[this.#at++];
      this.#heldCount += 8;
      this.bytesRead++;
    }
    this.#heldCount -= count;
    return (this.#held >>> this.#heldCount) & ((1 << count) - 1);
  };
}

/** Reads every stream of the file: parallel compressors write many. */
export async function unpackBzip2(packed: Source, unpacking: Unpacking): Promise<Source> {
  const bits = new BitReader(packed);
  const output = new PageWriter();
  const pending = new Uint8Array(1 << 16);
  let pendingCount = 0;
  const flush = () => {
    unpacking.holdBytes(packed.path, pendingCount);
    output.write(pending.subarray(0, pendingCount));
    pendingCount = 0;
  };
  const write = (byte: number) => {
    pending[pendingCount++] = byte;
    if (pendingCount === pending.length) flush();
  };
  const guarded = <T>(decode: () => T): T => {
    try {
      return decode();
    } catch (error) {
      if (error instanceof InputError || error instanceof RangeError) throw error;
      throw damaged(packed.path, "its bzip2 data is not valid", error);
    }
  };
  while (bits.bytesRead < packed.size) {
    const work = new Int32Array(100_000 * guarded(() => bzip2.header(bits.read)));
    for (let checksum: number | null = 0; checksum !== null; ) {
      const before: number = checksum;
      checksum = guarded(() => bzip2.decompress(bits.read, write, work, work.length, before));
      await unpacking.report(packed.path, bits.bytesRead / packed.size);
    }
  }
  flush();
  return output.finish(packed.path);
}
