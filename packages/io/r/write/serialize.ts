// R's serialisation format, version 2 (R Internals, section 1.8), which every R reads.
import { Deflate } from "pako";
import { checkpoint, type Monitor } from "#compute/job.ts";
import { appendTo, type Sink } from "../../sink.ts";
import { HAS_ATTRIBUTES, HAS_TAG, TYPE } from "../codes.ts";
import { NA_INTEGER } from "../value.ts";

/** An object to write. Its content is made as it is written, so a matrix is never held twice. */
export interface RObject {
  readonly type: number;
  /** For an S4 object, its slots. */
  readonly attributes?: Attributes;
  content(): Iterable<Uint8Array>;
}
export type Attributes = Readonly<Record<string, RObject>>;
export type Entries = Iterable<readonly [name: string, item: RObject]>;

const [IS_OBJECT, IS_UTF8, IS_S4, IS_ASCII] = [1 << 8, 1 << 15, 1 << 16, 1 << 18];
const encoder = new TextEncoder();

function bigEndian(type: number, values: ArrayLike<number>): Uint8Array {
  const size = type === TYPE.double ? 8 : 4;
  const view = new DataView(new ArrayBuffer(size * values.length));
  if (size === 4) for (let i = 0; i < values.length; i++) view.setInt32(4 * i, values[i]);
  else {
    for (let i = 0; i < values.length; i++) {
      // NA is the one NaN whose low word is 1954.
      if (Number.isNaN(values[i])) view.setBigUint64(8 * i, 0x7ff0_0000_0000_07a2n);
      else view.setFloat64(8 * i, values[i]);
    }
  }
  return new Uint8Array(view.buffer);
}

const words = (...values: number[]) => bigEndian(TYPE.integer, values);

function* textBytes(text: string | null): Generator<Uint8Array> {
  if (text === null) return yield words(TYPE.text, -1);
  // R's strings cannot hold a zero.
  const bytes = encoder.encode(text.replaceAll("\0", "\ufffd"));
  yield words(TYPE.text | (bytes.length === text.length ? IS_ASCII : IS_UTF8), bytes.length);
  yield bytes;
}

function* itemBytes({ type, attributes = {}, content }: RObject): Generator<Uint8Array> {
  const entries = Object.entries(attributes);
  const isObject = "class" in attributes;
  yield words(
    type |
      (entries.length > 0 ? HAS_ATTRIBUTES : 0) |
      (isObject ? IS_OBJECT : 0) |
      (type === TYPE.s4 ? IS_S4 : 0),
  );
  yield* content();
  for (const [name, value] of entries) {
    yield words(TYPE.pairlist | HAS_TAG);
    yield* itemBytes(symbol(name));
    yield* itemBytes(value);
  }
  if (entries.length > 0) yield words(TYPE.null);
}

const symbol = (name: string): RObject => ({ type: TYPE.symbol, content: () => textBytes(name) });

export const NULL: RObject = { type: TYPE.null, content: () => [] };
/** An attribute cannot be NULL, so a slot that is holds this instead. */
export const NULL_SLOT = symbol("\u0001NULL\u0001");

/** A vector whose `length` numbers come in parts. */
export function streamed(
  kind: "logical" | "integer" | "double",
  length: number,
  parts: () => Iterable<ArrayLike<number>>,
  attributes?: Attributes,
): RObject {
  return {
    type: TYPE[kind],
    attributes,
    *content() {
      yield words(length);
      for (const part of parts()) yield bigEndian(TYPE[kind], part);
    },
  };
}

/** NaN is NA. */
export function numbers(
  kind: "logical" | "integer" | "double",
  values: ArrayLike<number>,
  attributes?: Attributes,
): RObject {
  const withNa = () => Int32Array.from(values, (value) => (Number.isNaN(value) ? NA_INTEGER : value));
  return streamed(kind, values.length, () => [kind === "double" ? values : withNa()], attributes);
}

export function strings(texts: string | readonly (string | null)[], attributes?: Attributes): RObject {
  const all = typeof texts === "string" ? [texts] : texts;
  return {
    type: TYPE.character,
    attributes,
    *content() {
      yield words(all.length);
      for (const text of all) yield* textBytes(text);
    },
  };
}

export function list(items: readonly RObject[] = [], attributes?: Attributes): RObject {
  return {
    type: TYPE.list,
    attributes,
    *content() {
      yield words(items.length);
      for (const item of items) yield* itemBytes(item);
    },
  };
}

export function namedList(entries: Entries, attributes?: Attributes): RObject {
  const all = [...entries];
  return list(
    all.map(([, item]) => item),
    { names: strings(all.map(([name]) => name)), ...attributes },
  );
}

export function s4(name: string, fromPackage: string, slots: Attributes): RObject {
  const className = strings(name, { package: strings(fromPackage) });
  return { type: TYPE.s4, attributes: { ...slots, class: className }, content: () => [] };
}

const BUFFER_BYTES = 1 << 22;
const [FORMAT, WRITTEN_BY, READABLE_FROM] = [2, 0x04_02_02, 0x02_03_00];

/** Writes what `saveRDS` would: one object, gzipped. */
export async function writeRds(object: RObject, sink: Sink, monitor: Monitor): Promise<void> {
  const gzip = new Deflate({ gzip: true, level: 1, chunkSize: 1 << 20 });
  gzip.onData = appendTo(sink);
  const buffer = new Uint8Array(BUFFER_BYTES);
  let filled = 0;
  for (const part of [[encoder.encode("X\n"), words(FORMAT, WRITTEN_BY, READABLE_FROM)], itemBytes(object)]) {
    for (const bytes of part) {
      for (let done = 0; done < bytes.length; ) {
        const piece = bytes.subarray(done, done + BUFFER_BYTES - filled);
        buffer.set(piece, filled);
        done += piece.length;
        filled = (filled + piece.length) % BUFFER_BYTES;
        if (filled > 0) continue;
        gzip.push(buffer);
        await checkpoint(monitor, "Writing the R object");
      }
    }
  }
  gzip.push(buffer.subarray(0, filled), true);
}
