// h5wasm cannot write booleans, which AnnData needs for every categorical and nullable column.
// Writing, unlike reading, takes only a small part of the format, so it is done here.
import type { Sink } from "../../sink.ts";
import { type NumberType, sizeOf } from "../../tree/node.ts";
import {
  attributeMessage,
  contiguousStorage,
  type Datatype,
  datasetMessages,
  groupMessages,
  objectHeader,
  superblock,
} from "./encode.ts";
import {
  ARRAYS,
  bytesAs,
  bytesPerNumber,
  GrowingList,
  type ListLayout,
  type NumberList,
} from "./growing-list.ts";
import { FileSpace } from "./space.ts";
import { REFERENCE_BYTES, TextHeap } from "./text-heap.ts";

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

export type TypedValues =
  | { readonly type: "text"; readonly values: readonly string[] }
  | { readonly type: NumberType; readonly values: NumberList };

function typed(value: Value): TypedValues & { shape: readonly number[] } {
  if (typeof value === "string") return { type: "text", values: [value], shape: [] };
  if (typeof value === "boolean") return { type: "boolean", values: [Number(value)], shape: [] };
  if (typeof value === "number")
    return { type: Number.isSafeInteger(value) ? "int64" : "float64", values: [value], shape: [] };
  if (!ArrayBuffer.isView(value)) return { type: "text", values: value, shape: [value.length] };
  const types = Object.keys(ARRAYS) as NumberType[];
  const type = types.find((name) => value instanceof ARRAYS[name]) ?? "float64";
  return { type, values: value, shape: [value.length] };
}

/** Writes a file from its leaves to its root: each call returns an address for a later group to link to. */
export class Hdf5Writer {
  readonly #space: FileSpace;
  readonly #heap: TextHeap;

  /** @param gzip - Compresses arrays of numbers. HDF5 keeps text where no filter reaches it. */
  constructor(
    sink: Sink,
    private readonly gzip = false,
  ) {
    this.#space = new FileSpace(sink);
    this.#heap = new TextHeap(this.#space);
  }

  dataset(value: Value, attributes: Attributes = {}, shape?: readonly number[]): Address {
    const array = typed(value);
    return this.array(array, attributes, shape ?? array.shape);
  }

  array(array: TypedValues, attributes: Attributes, shape: readonly number[]): Address {
    if (!this.gzip || array.type === "text" || shape.length === 0)
      return this.#contiguous(array.type, shape, this.#bytesOf(array), attributes);
    const list = this.beginList(array.type, { rowShape: shape.slice(1) });
    list.append(array.values);
    return this.endList(list, attributes, shape[0]);
  }

  /** NumPy's structured array, from one list of values for each field, with the shape that it has in one record. */
  records(
    columns: ReadonlyMap<string, TypedValues & { shape: readonly number[] }>,
    attributes: Attributes,
    shape: readonly number[],
  ): Address {
    const parts = Array.from(columns.values(), (column) => this.#bytesOf(column));
    const fields = Array.from(columns, ([name, { type, shape }]) => ({
      name,
      type,
      shape,
      size: sizeOf(shape) * (type === "text" ? REFERENCE_BYTES : bytesPerNumber(type)),
    }));
    const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
    for (let row = 0, to = 0; to < bytes.length; row++) {
      for (const [at, { size }] of fields.entries()) {
        bytes.set(parts[at].subarray(row * size, (row + 1) * size), to);
        to += size;
      }
    }
    return this.#contiguous(fields, shape, bytes, attributes);
  }

  /** A dataset without a value or a shape. */
  nothing(attributes: Attributes): Address {
    return this.#contiguous("float32", undefined, new Uint8Array(), attributes);
  }

  beginList(type: NumberType, layout: ListLayout = {}): GrowingList {
    return new GrowingList(this.#space, type, { gzip: this.gzip, ...layout });
  }

  /** @param rows - Needed where a row is more than one number. */
  endList(list: GrowingList, attributes: Attributes = {}, rows = list.length): Address {
    const shape = [rows, ...list.rowShape];
    if (shape.reduce((product, length) => product * length) !== list.length)
      throw new RangeError(`${list.length} values do not make an array of ${shape.join(" × ")}`);
    return this.#object(datasetMessages(list.type, shape, list.finish()), attributes);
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

  #contiguous(
    type: Datatype,
    shape: readonly number[] | undefined,
    bytes: Uint8Array,
    attributes: Attributes,
  ): Address {
    const storage = contiguousStorage(bytes.length > 0 ? this.#space.append(bytes) : undefined, bytes.length);
    return this.#object(datasetMessages(type, shape, storage), attributes);
  }

  #object(messages: readonly Uint8Array[], attributes: Attributes): Address {
    const encoded = Object.entries(attributes).map(([name, value]) => {
      const array = typed(value);
      return attributeMessage(name, array.type, array.shape, this.#bytesOf(array));
    });
    return this.#space.append(objectHeader([...messages, ...encoded]));
  }

  #bytesOf(array: TypedValues): Uint8Array {
    return array.type === "text" ? this.#heap.store(array.values) : bytesAs(array.type, array.values);
  }
}
