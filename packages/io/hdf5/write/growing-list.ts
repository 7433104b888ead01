import { deflate } from "pako";
import { type NumberType, sizeOf } from "../../tree/node.ts";
import {
  chunkedStorage,
  chunkTreeNode,
  contiguousStorage,
  TREE_FANOUT,
  type TreeEntry,
  treeNodeBytes,
} from "./encode.ts";
import { bytesOf, type FileSpace } from "./space.ts";

export const ARRAYS = {
  boolean: Uint8Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
  // These are only ever copied, bit for bit.
  float16: Uint16Array,
  complex64: BigInt64Array,
  complex128: BigInt64Array,
} satisfies Record<NumberType, unknown>;
/** A BigInt64Array holds the very bytes to write, of any type. */
export type NumberList = ArrayLike<number> | BigInt64Array;

export const bytesPerNumber = (type: NumberType) =>
  type === "complex128" ? 16 : ARRAYS[type].BYTES_PER_ELEMENT;

const CHUNK_VALUES = 1 << 17;
/** Below this, the index of chunks takes more than compression saves. */
const SMALLEST_COMPRESSED = 1 << 13;
/** The fastest, as the user waits for it. */
const GZIP_LEVEL = 1;

export function bytesAs(type: NumberType, values: NumberList): Uint8Array {
  if (values instanceof ARRAYS[type] || values instanceof BigInt64Array) return bytesOf(values);
  if (type === "complex64" || type === "complex128")
    throw new TypeError("Real numbers were given as complex ones");
  if (type !== "int64" && type !== "uint64") return bytesOf(new ARRAYS[type](values));
  const words = new Uint32Array(2 * values.length);
  for (let i = 0; i < values.length; i++) {
    words[2 * i] = values[i];
    words[2 * i + 1] = Math.floor(values[i] / 2 ** 32);
  }
  return bytesOf(words);
}

/** All first bytes of the numbers, then all second ones, and so on: these compress far better. */
function shuffled(bytes: Uint8Array, size: number): Uint8Array {
  const planes = new Uint8Array(bytes.length);
  for (let byte = 0, to = 0; byte < size; byte++)
    for (let from = byte; from < bytes.length; from += size) planes[to++] = bytes[from];
  return planes;
}

export interface ListLayout {
  /** The shape of one row. Without it, a row is one number. */
  readonly rowShape?: readonly number[];
  readonly chunkValues?: number;
  readonly gzip?: boolean;
}

/** Rows of numbers whose count is known only at their end, written chunk by chunk. */
export class GrowingList {
  /** In numbers. */
  length = 0;
  readonly rowShape: readonly number[];
  readonly #gzip: boolean;
  readonly #size: number;
  readonly #rowBytes: number;
  readonly #written: TreeEntry[] = [];
  #chunk: Uint8Array;
  #filled = 0;

  constructor(
    private readonly space: FileSpace,
    readonly type: NumberType,
    { rowShape = [], chunkValues = CHUNK_VALUES, gzip = false }: ListLayout,
  ) {
    this.rowShape = rowShape;
    this.#gzip = gzip;
    this.#size = bytesPerNumber(type);
    const rowValues = Math.max(1, sizeOf(rowShape));
    this.#rowBytes = rowValues * this.#size;
    this.#chunk = new Uint8Array(Math.ceil(chunkValues / rowValues) * this.#rowBytes);
  }

  append(values: NumberList): void {
    const bytes = bytesAs(this.type, values);
    for (let done = 0; done < bytes.length; ) {
      if (this.#filled === this.#chunk.length) this.#writeChunk();
      const part = bytes.subarray(done, done + this.#chunk.length - this.#filled);
      this.#chunk.set(part, this.#filled);
      this.#filled += part.length;
      done += part.length;
    }
    this.length += bytes.length / this.#size;
  }

  /** Writes what is left, and returns the messages that say where it all lies. One plain chunk needs no index. */
  finish(): Uint8Array[] {
    if (this.#written.length === 0) {
      this.#chunk = this.#chunk.subarray(0, this.#filled);
      if (!this.#gzip || this.#filled < SMALLEST_COMPRESSED)
        return contiguousStorage(this.#filled > 0 ? this.space.append(this.#chunk) : undefined, this.#filled);
    }
    this.#chunk.fill(0, this.#filled);
    this.#writeChunk();
    let entries = this.#writeLevel(0, this.#written);
    for (let level = 1; entries.length > 1; level++) entries = this.#writeLevel(level, entries);
    const shape = [this.#chunk.length / this.#rowBytes, ...this.rowShape];
    return chunkedStorage(entries[0].address, shape, this.#size, this.#gzip ? GZIP_LEVEL : undefined);
  }

  #writeChunk(): void {
    const rows = this.#chunk.length / this.#rowBytes;
    const start = this.#written.length * rows;
    const bytes = this.#gzip
      ? deflate(shuffled(this.#chunk, this.#size), { level: GZIP_LEVEL })
      : this.#chunk;
    this.#written.push({ address: this.space.append(bytes), bytes: bytes.length, start, end: start + rows });
    this.#filled = 0;
  }

  #writeLevel(level: number, entries: readonly TreeEntry[]): TreeEntry[] {
    const rank = 1 + this.rowShape.length;
    const count = Math.ceil(entries.length / TREE_FANOUT);
    const addresses = Array.from({ length: count }, () => this.space.reserve(treeNodeBytes(rank)));
    return addresses.map((address, node) => {
      const children = entries.slice(node * TREE_FANOUT, (node + 1) * TREE_FANOUT);
      const siblings = [addresses[node - 1], addresses[node + 1]];
      this.space.sink.write(address, chunkTreeNode(level, children, rank, siblings));
      return { ...children[0], address, end: children[children.length - 1].end };
    });
  }
}
