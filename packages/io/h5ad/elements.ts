// AnnData's encodings of columns, tables and mappings, in the versions that anndata 0.8 and later read.
import { formatCount, InputError } from "#compute/errors.ts";
import type { Matrix } from "#compute/matrix.ts";
import { columnLength } from "../columns.ts";
import type { Column, UnsGroup, UnsValue } from "../dataset.ts";
import { ARRAYS, bytesAs } from "../hdf5/write/growing-list.ts";
import type { Address, Attributes, Hdf5Writer, TypedValues, Value } from "../hdf5/write/writer.ts";
import type { NumberType } from "../tree/node.ts";
import { INDEX_KEY, KEYS_ATTRIBUTE, NULL_ATTRIBUTE, storedKeys } from "./keys.ts";

/** What fits in one HDF5 attribute (the list of columns) and in one object header (the links of a group). */
const MOST_COLUMNS = 4000;
const MOST_MEMBERS = 65_000;

export function encoding(type: string, version: "0.1.0" | "0.2.0"): Attributes {
  return { "encoding-type": type, "encoding-version": version };
}

export const ARRAY = encoding("array", "0.2.0");

function checkCount(what: string, count: number, most: number): void {
  if (count <= most) return;
  throw new InputError({
    code: "limit",
    message: `An h5ad file cannot hold ${formatCount(count)} ${what}; the limit is ${formatCount(most)}.`,
    hint: "Remove some from the input, and open it again.",
  });
}

function writeList(writer: Hdf5Writer, values: Exclude<Value, string | number | boolean>): Address {
  return writer.dataset(values, Array.isArray(values) ? encoding("string-array", "0.2.0") : ARRAY);
}

export function writeMatrix(writer: Hdf5Writer, { rows, cols, data }: Matrix): Address {
  return writer.dataset(data.subarray(0, rows * cols), ARRAY, [rows, cols]);
}

export function groupOf(
  writer: Hdf5Writer,
  members: Record<string, Address>,
  attributes: Attributes,
): Address {
  return writer.group(new Map(Object.entries(members)), attributes);
}

function writeNullable(writer: Hdf5Writer, nullable: string, values: TypedValues, mask: Uint8Array) {
  const plain = writer.array(values, ARRAY, [mask.length]);
  if (!mask.includes(1)) return plain;
  return groupOf(writer, { values: plain, mask: writeList(writer, mask) }, encoding(nullable, "0.1.0"));
}

/** Whether an array of that type holds them all unchanged. */
function holdsAll(values: Float64Array, type: NumberType): boolean {
  if (type === "uint64") return values.every((value) => value >= 0);
  const stored = bytesAs(type, values);
  return new ARRAYS[type](stored.buffer as ArrayBuffer).every((value, at) => Object.is(value, values[at]));
}

function writeColumn(writer: Hdf5Writer, column: Column): Address {
  if (column.type === "category") {
    const { levels, codes, ordered = false } = column;
    const narrow =
      levels.length < 2 ** 7 ? new Int8Array(codes) : levels.length < 2 ** 15 ? new Int16Array(codes) : codes;
    const members = { categories: writeList(writer, levels), codes: writeList(writer, narrow) };
    return groupOf(writer, members, { ...encoding("categorical", "0.2.0"), ordered });
  }
  if (column.type === "boolean") {
    const values = Uint8Array.from(column.values, (value) => Number(value > 0));
    return writeNullable(
      writer,
      "nullable-boolean",
      { type: "boolean", values },
      Uint8Array.from(column.values, (value) => Number(value < 0)),
    );
  }
  const isWhole =
    column.integer && column.values.every((value) => Number.isSafeInteger(value) || Number.isNaN(value));
  const values = isWhole ? column.values.map((value) => value || 0) : column.values;
  const { storedAs } = column;
  const isKept = storedAs && (storedAs === "float32") !== Boolean(isWhole) && holdsAll(values, storedAs);
  const typed = { type: isKept ? storedAs : isWhole ? "int64" : "float64", values } as const;
  if (!isWhole) return writer.array(typed, ARRAY, [values.length]);
  const mask = Uint8Array.from(column.values, (value) => Number(Number.isNaN(value)));
  return writeNullable(writer, "nullable-integer", typed, mask);
}

/** The entries in their order, each written unless it has been copied, and then the other copies. */
export function withCopies<T>(
  held: ReadonlyMap<string, T>,
  copied: ReadonlyMap<string, Address> | undefined,
  write: (value: T, key: string) => Address,
): Map<string, Address> {
  const written = Array.from(held, ([key, value]) => [key, copied?.get(key) ?? write(value, key)] as const);
  return new Map([...written, ...(copied ?? [])]);
}

export interface FrameExtras {
  /** Columns that are in the file already. They stand in for those of the same name. */
  readonly copied?: ReadonlyMap<string, Address>;
  readonly indexKey?: string;
}

export function writeFrame(
  writer: Hdf5Writer,
  index: readonly string[],
  columns: ReadonlyMap<string, Column>,
  { copied, indexKey = INDEX_KEY }: FrameExtras = {},
): Address {
  const written = withCopies(columns, copied, (column, key) => {
    if (columnLength(column) === index.length) return writeColumn(writer, column);
    throw new RangeError(`Column "${key}" does not have ${index.length} values`);
  });
  checkCount("columns in one table", written.size, MOST_COLUMNS);
  const keys = [...written.keys()];
  const stored = storedKeys(keys);
  const members = new Map([...written.values()].map((address, i) => [stored[i], address]));
  const ownKey = members.has(indexKey) ? INDEX_KEY : indexKey;
  members.set(ownKey, writeList(writer, index));
  return writer.group(members, {
    ...encoding("dataframe", "0.2.0"),
    _index: ownKey,
    "column-order": stored,
    [KEYS_ATTRIBUTE]: JSON.stringify(keys),
  });
}

export function writeMapping(writer: Hdf5Writer, members: ReadonlyMap<string, Address> = new Map()): Address {
  checkCount("entries in one group", members.size, MOST_MEMBERS);
  const keys = [...members.keys()];
  const stored = storedKeys(keys);
  const attributes = { ...encoding("dict", "0.1.0"), [KEYS_ATTRIBUTE]: JSON.stringify(keys) };
  return writer.group(new Map([...members.values()].map((address, i) => [stored[i], address])), attributes);
}

export function writeUnsValue(writer: Hdf5Writer, value: UnsValue): Address {
  if (value === null) return groupOf(writer, {}, { ...encoding("dict", "0.1.0"), [NULL_ATTRIBUTE]: true });
  if (typeof value === "string") return writer.dataset(value, encoding("string", "0.2.0"));
  if (typeof value !== "object") return writer.dataset(value, encoding("numeric-scalar", "0.2.0"));
  if ("length" in value) return writeList(writer, value);
  return "rows" in value ? writeMatrix(writer, value) : writeUns(writer, value);
}

function writeUns(writer: Hdf5Writer, uns: UnsGroup): Address {
  return writeMapping(
    writer,
    new Map(Array.from(uns, ([key, value]) => [key, writeUnsValue(writer, value)])),
  );
}
