// Where the bytes of a list lie, by the HDF5 File Format Specification 3.0. Only what h5py, Cell Ranger and our own
// writer use by default is understood. For anything else the answer is `undefined`.
import { sliceOf, viewOf } from "../../archive/pages.ts";
import type { Source } from "../../source.ts";
import { superblockOffset } from "../signature.ts";

/** A stretch of the file. */
export interface Span {
  readonly address: number;
  readonly size: number;
}

interface Chunk extends Span {
  /** A bit for each filter that was left out, as one may be where it gains nothing. */
  readonly skipped: number;
}

/** A list in chunks that each unpack to `chunkBytes`. A contiguous list is one chunk. */
export interface Layout {
  readonly chunkBytes: number;
  readonly chunks: readonly Chunk[];
}

const LAYOUT_MESSAGE = 8;
const [CONTIGUOUS, CHUNKED] = [1, 2];
const LARGEST_HEADER = 1 << 16;
const NODE_HEADER_BYTES = 24;
/** Size, filter mask and two coordinates, then the child's address. */
const NODE_ENTRY_BYTES = 32;

const addressAt = (view: DataView, at: number) => Number(view.getBigUint64(at, true));

function viewAt(source: Source, address: number, size: number): DataView | undefined {
  return address + size <= source.size ? viewOf(source.read(address, size)) : undefined;
}

function beginsWith(view: DataView, signature: string): boolean {
  return [...signature].every((letter, at) => view.getUint8(at) === letter.charCodeAt(0));
}

/** Whether addresses and lengths have 8 bytes. */
function hasWideAddresses(source: Source): boolean {
  const bytes = source.read(0, 16);
  const at = bytes[8] < 2 ? 13 : 9;
  return bytes[at] === 8 && bytes[at + 1] === 8;
}

/** The first run of messages in an object header, of version 1 or 2. */
function headerMessages(source: Source, address: number) {
  const prefix = viewAt(source, address, 40);
  if (!prefix) return undefined;
  if (prefix.getUint8(0) === 1) return { start: 16, size: prefix.getUint32(8, true), sizeAt: 2, dataAt: 8 };
  if (!beginsWith(prefix, "OHDR")) return undefined;
  const flags = prefix.getUint8(5);
  const at = 6 + (flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0);
  const width = 1 << (flags & 3);
  const size = Number(BigInt.asUintN(8 * width, prefix.getBigUint64(at, true)));
  return { start: at + width, size, sizeAt: 1, dataAt: flags & 4 ? 6 : 4 };
}

function layoutMessage(source: Source, address: number): DataView | undefined {
  const header = headerMessages(source, address);
  const messages = header && viewAt(source, address + header.start, Math.min(header.size, LARGEST_HEADER));
  if (!header || !messages) return undefined;
  for (let at = 0; at + header.dataAt <= messages.byteLength; ) {
    const size = messages.getUint16(at + header.sizeAt, true);
    if (messages.getUint8(at) === LAYOUT_MESSAGE)
      return size >= 18 ? viewAt(source, address + header.start + at + header.dataAt, 20) : undefined;
    at += header.dataAt + size;
  }
  return undefined;
}

/** Adds the chunks below a node of a version 1 B-tree. False where one does not follow on. */
function addChunks(
  source: Source,
  address: number,
  above: number,
  chunkLength: number,
  chunks: Chunk[],
): boolean {
  const node = viewAt(source, address, NODE_HEADER_BYTES);
  if (!node || !beginsWith(node, "TREE\x01")) return false;
  const [level, count] = [node.getUint8(5), node.getUint16(6, true)];
  const entries = viewAt(source, address + NODE_HEADER_BYTES, count * NODE_ENTRY_BYTES);
  if (!entries || count === 0 || level >= above) return false;
  for (let at = 0; at < entries.byteLength; at += NODE_ENTRY_BYTES) {
    const child = addressAt(entries, at + 24);
    if (level > 0) {
      if (!addChunks(source, child, level, chunkLength, chunks)) return false;
    } else if (addressAt(entries, at + 8) === chunks.length * chunkLength) {
      const skipped = entries.getUint32(at + 4, true);
      chunks.push({ address: child, size: entries.getUint32(at, true), skipped });
    } else return false;
  }
  return true;
}

function parseLayout(source: Source, message: DataView, elementBytes: number): Layout | undefined {
  const [version, kind] = [message.getUint8(0), message.getUint8(1)];
  if (kind === CONTIGUOUS && (version === 3 || version === 4)) {
    const size = addressAt(message, 10);
    return { chunkBytes: size, chunks: [{ address: addressAt(message, 2), size, skipped: 0 }] };
  }
  if (kind !== CHUNKED || version !== 3 || message.getUint8(2) !== 2) return undefined;
  const chunkLength = message.getUint32(11, true);
  const chunks: Chunk[] = [];
  addChunks(source, addressAt(message, 3), 256, chunkLength, chunks);
  return { chunkBytes: chunkLength * elementBytes, chunks };
}

/**
 * The layout of the one-dimensional dataset whose header is at `address`.
 * Its chunks end before the first that was never written or lies outside the file.
 */
export function layoutOfList(source: Source, address: number, elementBytes: number): Layout | undefined {
  // Addresses count from the superblock.
  const base = superblockOffset(source) ?? 0;
  const content = sliceOf(source, source.path, base, source.size - base);
  const message = hasWideAddresses(content) ? layoutMessage(content, address) : undefined;
  const layout = message && parseLayout(content, message, elementBytes);
  if (!layout) return undefined;
  const outside = layout.chunks.findIndex((chunk) => chunk.address + chunk.size > content.size);
  const chunks = outside < 0 ? layout.chunks : layout.chunks.slice(0, outside);
  return { ...layout, chunks: chunks.map((chunk) => ({ ...chunk, address: base + chunk.address })) };
}
