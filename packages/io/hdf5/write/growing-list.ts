import {
  type Bytes,
  chunkedLayout,
  chunkTreeNode,
  contiguousLayout,
  TREE_FANOUT,
  TREE_NODE_BYTES,
  type TreeEntry,
} from "./encode.ts";
import { bytesOf, type FileSpace } from "./space.ts";

const ELEMENT_BYTES = 4;
const CHUNK_LENGTH = 1 << 17;

/** A list of 32-bit numbers whose length is known only at its end, written chunk by chunk. */
export class GrowingList {
  length = 0;
  readonly #chunk: Uint8Array;
  readonly #written: TreeEntry[] = [];
  #filled = 0;

  constructor(
    private readonly space: FileSpace,
    readonly type: "int32" | "float32",
    private readonly chunkLength = CHUNK_LENGTH,
  ) {
    this.#chunk = new Uint8Array(chunkLength * ELEMENT_BYTES);
  }

  append(values: Int32Array | Float32Array): void {
    const bytes = bytesOf(values);
    for (let done = 0; done < bytes.length; ) {
      if (this.#filled === this.#chunk.length) this.#writeChunk();
      const part = bytes.subarray(done, done + this.#chunk.length - this.#filled);
      this.#chunk.set(part, this.#filled);
      this.#filled += part.length;
      done += part.length;
    }
    this.length += values.length;
  }

  /** Writes what is left, and returns the layout. A list of under one chunk is stored plainly. */
  finish(): Bytes {
    if (this.#written.length === 0) {
      const bytes = this.#chunk.subarray(0, this.#filled);
      return contiguousLayout(bytes.length > 0 ? this.space.append(bytes) : undefined, bytes.length);
    }
    this.#chunk.fill(0, this.#filled);
    this.#writeChunk();
    let entries = this.#writeLevel(0, this.#written);
    for (let level = 1; entries.length > 1; level++) entries = this.#writeLevel(level, entries);
    return chunkedLayout(entries[0].address, this.chunkLength, ELEMENT_BYTES);
  }

  #writeChunk(): void {
    const start = this.#written.length * this.chunkLength;
    this.#written.push({ address: this.space.append(this.#chunk), start, end: start + this.chunkLength });
    this.#filled = 0;
  }

  #writeLevel(level: number, entries: readonly TreeEntry[]): TreeEntry[] {
    const count = Math.ceil(entries.length / TREE_FANOUT);
    const addresses = Array.from({ length: count }, () => this.space.reserve(TREE_NODE_BYTES));
    return addresses.map((address, node) => {
      const children = entries.slice(node * TREE_FANOUT, (node + 1) * TREE_FANOUT);
      const siblings = [addresses[node - 1], addresses[node + 1]];
      this.space.sink.write(address, chunkTreeNode(level, children, this.#chunk.length, siblings));
      return { address, start: children[0].start, end: children[children.length - 1].end };
    });
  }
}
