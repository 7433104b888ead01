// h5wasm cannot write booleans, which AnnData needs for every categorical and nullable column.
// Writing, unlike reading, takes only a small part of the format, so it is done here.
import type { Sink } from "../../sink.ts";
import {
  attributeMessage,
  type Bytes,
  contiguousLayout,
  type Datatype,
  datasetMessages,
  groupMessages,
  objectHeader,
  superblock,
} from "./encode.ts";
import { GrowingList } from "./growing-list.ts";
import { bytesOf, FileSpace } from "./space.ts";
import { TextHeap } from "./text-heap.ts";

/** A Uint8Array holds booleans. Single values are stored without a shape; whole numbers as int64. */
export type Value =
  | string
  | number
  | boolean
  | readonly string[]
  | Uint8Array
  | Int8Array
  | Int16Array
  | Int32Array
  | BigInt64Array
  | Float32Array
  | Float64Array;
export type Attributes = Readonly<Record<string, Value>>;

/** Where a group or a dataset lies in the file. */
export type Address = number;

const ARRAY_TYPES = [
  [Uint8Array, "boolean"],
  [Int8Array, "int8"],
  [Int16Array, "int16"],
  [Int32Array, "int32"],
  [BigInt64Array, "int64"],
  [Float32Array, "float32"],
] as const;

/** Writes a file from its leaves to its root: each call returns an address for a later group to link to. */
export class Hdf5Writer {
  readonly #space: FileSpace;
  readonly #heap: TextHeap;

  constructor(sink: Sink) {
    this.#space = new FileSpace(sink);
    this.#heap = new TextHeap(this.#space);
  }

  dataset(value: Value, attributes: Attributes = {}, shape?: readonly number[]): Address {
    const encoded = this.#encode(value);
    const { length } = encoded.bytes;
    const layout = contiguousLayout(length > 0 ? this.#space.append(encoded.bytes) : undefined, length);
    return this.#dataset(encoded.type, shape ?? encoded.shape, layout, attributes);
  }

  /** A float32 dataset whose values, `shape` in all, come in parts. */
  async streamedDataset(
    parts: AsyncIterable<Float32Array>,
    attributes: Attributes,
    shape: readonly [number, number],
  ): Promise<Address> {
    const size = shape[0] * shape[1] * Float32Array.BYTES_PER_ELEMENT;
    const start = this.#space.reserve(size);
    let written = 0;
    for await (const part of parts) {
      this.#space.sink.write(start + written, bytesOf(part));
      written += part.byteLength;
    }
    if (written !== size) throw new RangeError(`Expected ${size} bytes of values, but got ${written}`);
    return this.#dataset("float32", shape, contiguousLayout(size > 0 ? start : undefined, size), attributes);
  }

  beginList(type: GrowingList["type"], chunkLength?: number): GrowingList {
    return new GrowingList(this.#space, type, chunkLength);
  }

  endList(list: GrowingList): Address {
    return this.#dataset(list.type, [list.length], list.finish(), {});
  }

  group(members: ReadonlyMap<string, Address>, attributes: Attributes = {}): Address {
    return this.#object(groupMessages(members), attributes);
  }

  /** The signature is written last, so an interrupted file is never taken for a whole one. */
  finish(root: Address): void {
    this.#heap.flush();
    // The library reads ahead when it loads an object, and must find the file long enough.
    this.#space.append(new Uint8Array(512));
    this.#space.sink.write(0, superblock(root, this.#space.end));
  }

  #dataset(type: Datatype, shape: readonly number[], layout: Bytes, attributes: Attributes): Address {
    return this.#object(datasetMessages(type, shape, layout), attributes);
  }

  #object(messages: readonly Uint8Array[], attributes: Attributes): Address {
    const encoded = Object.entries(attributes).map(([name, value]) => {
      const { type, shape, bytes } = this.#encode(value);
      return attributeMessage(name, type, shape, bytes);
    });
    return this.#space.append(objectHeader([...messages, ...encoded]));
  }

  #encode(value: Value): { type: Datatype; shape: number[]; bytes: Uint8Array } {
    if (typeof value === "string") return { ...this.#encode([value]), shape: [] };
    if (typeof value === "boolean") return { ...this.#encode(Uint8Array.of(Number(value))), shape: [] };
    if (typeof value === "number") {
      const list = Number.isSafeInteger(value) ? BigInt64Array.of(BigInt(value)) : Float64Array.of(value);
      return { ...this.#encode(list), shape: [] };
    }
    if (!ArrayBuffer.isView(value))
      return { type: "text", shape: [value.length], bytes: this.#heap.store(value) };
    const type = ARRAY_TYPES.find(([arrayType]) => value instanceof arrayType)?.[1] ?? "float64";
    return { type, shape: [value.length], bytes: bytesOf(value) };
  }
}
