// zarrita decodes each chunk. Putting them together is done here, so that a short chunk is an error.
import * as zarrita from "zarrita";
import { InputError } from "#compute/errors.ts";
import { viewOf } from "../archive/pages.ts";
import { cutOff, damaged } from "../faults.ts";
import { childPath, sizeOf } from "../tree/node.ts";
import type { NodeMetadata } from "./metadata.ts";
import type { ZarrStore } from "./stores.ts";

export type Chunk = zarrita.Chunk<zarrita.DataType>;

export interface ChunkedArray {
  readonly chunks: readonly number[];
  chunk(position: number[]): Promise<Chunk>;
}

/** A chunk that holds only the fill value need not be stored, but a sparse matrix has no such chunk. */
const NEVER_BLANK = /(^|\/)(X|raw\.X|layers\/[^/]+)\/(data|indices)$/;
const FEWEST_NEVER_BLANK = 16;

const BLOSC_HEADER_BYTES = 16;

/** The decoder trusts the length in the header, and would read on past the end of a short chunk. */
function isWholeBlosc(bytes: Uint8Array): boolean {
  return bytes.length >= BLOSC_HEADER_BYTES && viewOf(bytes).getUint32(12, true) <= bytes.length;
}

/** Shows zarrita one array, described by `metadata` whatever the store says. */
function storeOf(store: ZarrStore, path: string, metadata: NodeMetadata): zarrita.AsyncReadable {
  const isBlosc = (metadata.compressor?.id ?? metadata.codecs?.at(-1)?.name)?.endsWith("blosc");
  const find = (key: string) => {
    const source = store.files.get(childPath(path, key.slice(1)));
    if (source || !NEVER_BLANK.test(path) || sizeOf(metadata.shape ?? []) < FEWEST_NEVER_BLANK) return source;
    throw cutOff(store.path, `${path}${key} is missing`);
  };
  return {
    async get(key) {
      if (key === "/.zarray" || key === "/zarr.json")
        return new TextEncoder().encode(JSON.stringify(metadata));
      const source = find(key);
      if (!source) return undefined;
      // A copy, as some codecs take a view for the whole of its buffer.
      const bytes = new Uint8Array(source.read(0, source.size));
      if (isBlosc && !isWholeBlosc(bytes)) throw cutOff(store.path, `${path}${key} ends early`);
      return bytes;
    },
    async getRange(key, range) {
      const source = find(key);
      if (!source) return undefined;
      const [offset, length] =
        "suffixLength" in range
          ? [source.size - range.suffixLength, range.suffixLength]
          : [range.offset, range.length];
      if (offset < 0 || offset + length > source.size) throw cutOff(store.path, `${path}${key} ends early`);
      return new Uint8Array(source.read(offset, length));
    },
  };
}

function explain(store: ZarrStore, path: string, cause: unknown): InputError {
  if (cause instanceof InputError) return cause;
  if (!(cause instanceof zarrita.UnknownCodecError || cause instanceof zarrita.UnsupportedError)) {
    return damaged(store.path, `${path} cannot be read`, cause);
  }
  return new InputError({
    code: "unknown-compression",
    message: `${store.path} stores ${path} in a way that cannot be read here (${cause.message}).`,
    hint: "Save it again with anndata's default settings, or as h5ad.",
  });
}

export async function openChunks(
  store: ZarrStore,
  path: string,
  metadata: NodeMetadata,
): Promise<ChunkedArray> {
  const fail = (cause: unknown) => Promise.reject(explain(store, path, cause));
  const view = storeOf(store, path, metadata);
  const opening = metadata.dtype
    ? zarrita.open.v2(view, { kind: "array", attrs: false })
    : zarrita.open.v3(view, { kind: "array" });
  const array = await opening.catch(fail);
  const { chunks, shape } = array;
  if (
    chunks.length !== shape.length ||
    !chunks.every((length, axis) => Number.isInteger(length) && (length > 0 || shape[axis] === 0))
  ) {
    throw damaged(store.path, `the chunks of ${path} do not fit its shape`);
  }
  // Consecutive ranges share the chunk at their border.
  let latest: { key: string; chunk: Chunk } | undefined;
  return {
    chunks,
    async chunk(position) {
      if (latest?.key === position.join()) return latest.chunk;
      const chunk = await array.getChunk(position).catch(fail);
      if (chunk.data.length !== sizeOf(chunks)) {
        throw damaged(
          store.path,
          `a chunk of ${path} holds ${chunk.data.length} of ${sizeOf(chunks)} values`,
        );
      }
      latest = { key: position.join(), chunk };
      return chunk;
    },
  };
}

/** Copies `count` values, `step` apart in the chunk, to consecutive places of the result. */
export type CopyRun = (chunk: Chunk, from: number, step: number, to: number, count: number) => void;

type Box = readonly (readonly [start: number, end: number])[];

/** Every place in the box, the last axis fastest. */
function* placesIn(box: Box): Generator<number[]> {
  if (box.length === 0) return yield [];
  const [start, end] = box[box.length - 1];
  for (const outer of placesIn(box.slice(0, -1))) for (let at = start; at < end; at++) yield [...outer, at];
}

/** Visits a box of an array, in runs along its last axis. */
export async function copyBox(array: ChunkedArray, box: Box, copy: CopyRun): Promise<void> {
  const { chunks } = array;
  if (box.length === 0) return copy(await array.chunk([]), 0, 1, 0, 1);
  if (box.some(([start, end]) => start === end)) return;
  const last = box.length - 1;
  const grid: Box = box.map(([start, end], axis) => [
    Math.floor(start / chunks[axis]),
    Math.ceil(end / chunks[axis]),
  ]);
  for (const position of placesIn(grid)) {
    const chunk = await array.chunk(position);
    const corner = position.map((index, axis) => index * chunks[axis]);
    const inside: Box = box.map(([start, end], axis) => [
      Math.max(start, corner[axis]),
      Math.min(end, corner[axis] + chunks[axis]),
    ]);
    const [start, end] = inside[last];
    for (const outer of placesIn(inside.slice(0, last))) {
      let [from, to] = [0, 0];
      for (const [axis, at] of [...outer, start].entries()) {
        from += (at - corner[axis]) * chunk.stride[axis];
        to = to * (box[axis][1] - box[axis][0]) + at - box[axis][0];
      }
      copy(chunk, from, chunk.stride[last], to, end - start);
    }
  }
}
