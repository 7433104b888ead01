// The two long lists of a sparse matrix go from the file to kernel memory without the HDF5 library, which would
// copy them three times and unpack them on one thread. Whatever fails here is left to it, and it names the fault.
// But it would read a missing chunk as zeros, and fill a short one from its own memory, so those are refused here.

import type { Filter, Metadata } from "h5wasm";
import type { Scope } from "#compute/wasm/cpu.ts";
import { TABLE_WORDS } from "../../archive/deflate-state.ts";
import { damaged } from "../../faults.ts";
import type { DirectList } from "../../matrix/compressed.ts";
import type { Source } from "../../source.ts";
import type { NumberFormat } from "../../tree/node.ts";
import { convertNumbers, copyPiece, readPiece, unpackChunk } from "./chunks.gen.ts";
import { type Layout, layoutOfList, type Span } from "./layout.ts";

const [DEFLATE, SHUFFLE] = [1, 2];
/** A block's first and last chunk are unpacked whole, so larger ones would gain nothing. */
const LARGEST_PACKED_CHUNK = 1 << 24;
/** Each read of a dropped file has a high fixed cost, so gaps up to this size are read over. */
const LARGEST_GAP = 1 << 16;
const TASK_NUMBERS = 1 << 16;
const TASK_BYTES = 1 << 19;

/** Fills each target, in kernel memory, from its address in the file: on all threads, if the file is on disk. */
function fill(
  scope: Scope,
  source: Source,
  reads: readonly [address: number, target: Uint8Array][],
): boolean {
  if (!source.descriptor) {
    return reads.every(([address, target]) => {
      if (source.takeAhead?.(address, target)) return true;
      const bytes = source.read(address, target.length);
      target.set(bytes);
      return bytes.length === target.length;
    });
  }
  const pieces: number[] = [];
  for (const [address, { byteOffset, length }] of reads) {
    for (let at = 0; at < length; at += TASK_BYTES)
      pieces.push(address + at, byteOffset + at, Math.min(TASK_BYTES, length - at));
  }
  const failed = scope.ints(1);
  scope.cpu.run(readPiece, pieces.length / 3, source.descriptor(), scope.doubles(pieces), failed);
  return failed[0] === 0;
}

/** Reads the spans into kernel memory, in few reads. Returns the address there and the size of each. */
function stage(scope: Scope, source: Source, spans: readonly Span[]): Int32Array | undefined {
  const staged = scope.ints(2 * spans.length);
  const reads: [number, Uint8Array][] = [];
  for (let first = 0, end = 1; first < spans.length; first = end++) {
    const gapBefore = (next: number) => spans[next].address - spans[next - 1].address - spans[next - 1].size;
    while (end < spans.length && gapBefore(end) >= 0 && gapBefore(end) <= LARGEST_GAP) end++;
    // JavaScript copies to shared memory a byte at a time unless both sides are aligned.
    const address = spans[first].address - (spans[first].address % 8);
    const bytes = scope.scratchBytes(spans[end - 1].address + spans[end - 1].size - address);
    reads.push([address, bytes]);
    for (let at = first; at < end; at++) {
      staged.set([bytes.byteOffset + spans[at].address - address, spans[at].size], 2 * at);
    }
  }
  return fill(scope, source, reads) ? staged : undefined;
}

/** Fills `target` with the bytes of an unfiltered list from `start` on. */
function readPlain(
  scope: Scope,
  source: Source,
  { chunkBytes, chunks }: Layout,
  start: number,
  target: Uint8Array,
) {
  const spans: { address: number; size: number }[] = [];
  const places: number[] = [];
  for (let done = 0; done < target.length; ) {
    const within = (start + done) % chunkBytes;
    const size = Math.min(chunkBytes - within, target.length - done);
    const address = chunks[Math.floor((start + done) / chunkBytes)].address + within;
    const last = spans.at(-1);
    if (last && last.address + last.size === address) last.size += size;
    else {
      spans.push({ address, size });
      places.push(done);
    }
    done += size;
  }
  if (source.descriptor) {
    return fill(
      scope,
      source,
      spans.map(({ address, size }, at) => [address, target.subarray(places[at], places[at] + size)]),
    );
  }
  const staged = stage(scope, source, spans);
  if (staged) scope.cpu.run(copyPiece, spans.length, staged, scope.ints(places), target);
  return staged !== undefined;
}

/**
 * The bytes from `start` to `end` of a deflated list.
 * @param shuffle - The size of its numbers, or 0.
 * @param checkSize - Hears how many bytes each sound chunk held.
 */
function readPacked(
  scope: Scope,
  source: Source,
  layout: Layout,
  shuffle: number,
  start: number,
  end: number,
  checkSize: (chunk: number, size: number) => void,
) {
  const { cpu } = scope;
  const { chunkBytes } = layout;
  const first = Math.floor(start / chunkBytes);
  const chunks = layout.chunks.slice(first, Math.ceil(end / chunkBytes));
  const staged = stage(scope, source, chunks);
  if (!staged) return undefined;
  const bytes = scope.scratchBytes(chunks.length * chunkBytes);
  const tables = scope.scratchInts(cpu.threads * TABLE_WORDS);
  const shuffled = scope.scratchBytes(shuffle > 0 ? cpu.threads * chunkBytes : 0);
  const sizes = scope.ints(chunks.length);
  cpu.run(unpackChunk, chunks.length, staged, chunkBytes, shuffle, tables, shuffled, bytes, sizes);
  for (const [at, size] of sizes.entries()) if (size >= 0) checkSize(first + at, size);
  return sizes.every((size) => size === chunkBytes) ? bytes.subarray(start - first * chunkBytes) : undefined;
}

/**
 * A reader for a list of numbers that is stored plainly or with gzip. Throws if a part of it is missing.
 * @param address - Of the dataset's header.
 */
export function directList(
  source: Source,
  path: string,
  address: number,
  { shape, littleEndian }: Metadata,
  { float, signed, size }: NumberFormat,
  filters: readonly Filter[],
): DirectList | undefined {
  const layout = shape?.length === 1 && layoutOfList(source, address, size);
  if (!layout) return undefined;
  const { chunkBytes, chunks } = layout;
  const listBytes = shape[0] * size;
  const incomplete = () => damaged(source.path, `a part of ${path} is missing`);
  const checkSize = (chunk: number, held: number): void => {
    if (held < Math.min(chunkBytes, listBytes - chunk * chunkBytes)) throw incomplete();
  };
  if (chunks.length * chunkBytes < listBytes) throw incomplete();
  for (const [index, chunk] of chunks.entries()) {
    const isPlain = filters.every(({ id }, bit) => id === SHUFFLE || chunk.skipped & (1 << bit));
    if (isPlain) checkSize(index, chunk.size);
  }

  const pipeline = filters.map(({ id }) => id).join();
  const packed = pipeline !== "";
  const shuffled = pipeline === [SHUFFLE, DEFLATE].join() && filters[0].cd_values[0] === size;
  if (packed && !shuffled && pipeline !== String(DEFLATE)) return undefined;
  if (!littleEndian || (float && size < 4) || (packed && chunkBytes > LARGEST_PACKED_CHUNK)) return undefined;
  if (chunks.some((chunk) => chunk.skipped !== 0 || chunk.size > 2 * chunkBytes + 64)) return undefined;

  const bytesAt = (scope: Scope, start: number, length: number): Uint8Array | undefined => {
    if (packed)
      return readPacked(scope, source, layout, shuffled ? size : 0, start, start + length, checkSize);
    const bytes = scope.scratchBytes(length);
    return readPlain(scope, source, layout, start, bytes) ? bytes : undefined;
  };
  return {
    isCheap: !packed && source.descriptor !== undefined,
    read(cpu, start, target) {
      using scope = cpu.scope();
      const asFloats = target instanceof Float32Array;
      const out = new Uint8Array(target.buffer, target.byteOffset, target.byteLength);
      const isSame = size === 4 && (asFloats ? float : signed && !float);
      if (isSame && !packed) return readPlain(scope, source, layout, start * size, out);
      const bytes = bytesAt(scope, start * size, target.length * size);
      if (!bytes) return false;
      const failed = scope.ints(1);
      const tasks = Math.ceil(target.length / TASK_NUMBERS);
      cpu.run(
        convertNumbers,
        tasks,
        tasks,
        target.length,
        bytes,
        float,
        signed,
        size,
        isSame,
        asFloats,
        out,
        failed,
      );
      return failed[0] === 0;
    },
  };
}
