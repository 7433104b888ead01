// The structures of the HDF5 File Format Specification 3.0 that we write, each in its oldest usable version.
import { HDF5_SIGNATURE } from "../signature.ts";

/** Bytes, or lists of them nested to any depth. */
export type Bytes = Uint8Array | readonly (number | Bytes)[];

export function pack(parts: Bytes): Uint8Array {
  const sizeOf = (part: number | Bytes): number => {
    if (typeof part === "number") return 1;
    return part instanceof Uint8Array
      ? part.length
      : part.reduce<number>((sum, inner) => sum + sizeOf(inner), 0);
  };
  const packed = new Uint8Array(sizeOf(parts));
  let at = 0;
  const copy = (part: number | Bytes): void => {
    if (typeof part === "number") packed[at++] = part;
    else if (part instanceof Uint8Array) {
      packed.set(part, at);
      at += part.length;
    } else part.forEach(copy);
  };
  copy(parts);
  return packed;
}

const unsigned = (size: number) => (value: number) =>
  Array.from({ length: size }, (_, byte) => Math.floor(value / 256 ** byte) % 256);
export const [u16, u32, u64] = [2, 4, 8].map(unsigned);
const NO_ADDRESS = new Uint8Array(8).fill(0xff);
const address = (value: number | undefined) => (value === undefined ? NO_ADDRESS : u64(value));
const utf8 = (text: string) => new TextEncoder().encode(text);

export const alignTo8 = (size: number) => Math.ceil(size / 8) * 8;

function padded(parts: Bytes): Uint8Array {
  const bytes = pack(parts);
  return pack([bytes, new Uint8Array(alignTo8(bytes.length) - bytes.length)]);
}

const integer = (size: number, signed = true) => [
  0x10,
  signed ? 8 : 0,
  0,
  0,
  u32(size),
  u16(0),
  u16(size * 8),
];

function float(size: number, exponentBits: number): Bytes {
  const mantissaBits = size * 8 - 1 - exponentBits;
  const fields = [mantissaBits, exponentBits, 0, mantissaBits, u32(2 ** (exponentBits - 1) - 1)];
  return [0x11, 0x20, size * 8 - 1, 0, u32(size), u16(0), u16(size * 8), fields];
}

/** The type of a record, whose fields may be arrays of up to four dimensions. */
function compound(
  fields: readonly { name: string; type: Bytes; size: number; shape?: readonly number[] }[],
): Bytes {
  let offset = 0;
  const members = fields.map(({ name, type, size, shape = [] }) => {
    offset += size;
    const dimensions = [shape.length, new Uint8Array(11), [0, 1, 2, 3].map((axis) => u32(shape[axis] ?? 0))];
    return [padded([utf8(name), 0]), u32(offset - size), dimensions, type];
  });
  return [0x16, u16(fields.length), 0, u32(offset), members];
}

const complex = (size: number, exponentBits: number) =>
  compound(["r", "i"].map((name) => ({ name, type: float(size, exponentBits), size })));

/** Little-endian, as h5py writes them: booleans are an enumeration, text is UTF-8 of variable length. */
const DATATYPES = {
  int8: integer(1),
  int16: integer(2),
  int32: integer(4),
  int64: integer(8),
  uint8: integer(1, false),
  uint16: integer(2, false),
  uint32: integer(4, false),
  uint64: integer(8, false),
  float16: float(2, 5),
  float32: float(4, 8),
  float64: float(8, 11),
  complex64: complex(4, 8),
  complex128: complex(8, 11),
  boolean: [0x18, 2, 0, 0, u32(1), integer(1), padded([utf8("FALSE"), 0]), padded([utf8("TRUE"), 0]), 0, 1],
  text: [0x19, 1, 1, 0, u32(16), integer(1, false)],
} satisfies Record<string, Bytes>;

interface RecordField {
  readonly name: string;
  readonly type: keyof typeof DATATYPES;
  readonly size: number;
  readonly shape: readonly number[];
}
export type Datatype = keyof typeof DATATYPES | readonly RecordField[];

function datatype(type: Datatype): Bytes {
  if (typeof type === "string") return DATATYPES[type];
  return compound(type.map((field) => ({ ...field, type: DATATYPES[field.type] })));
}

const NULL_DATASPACE = [2, 0, 0, 2];
const dataspace = (shape: readonly number[] | undefined) =>
  shape ? [1, shape.length, 0, 0, u32(0), shape.map(u64)] : NULL_DATASPACE;

/** A message's length is held in 16 bits. */
const LONGEST_MESSAGE = 0xfff8;

function message(type: number, content: Bytes): Uint8Array {
  const body = padded(content);
  if (body.length > LONGEST_MESSAGE) throw new RangeError(`An HDF5 message cannot hold ${body.length} bytes`);
  return pack([u16(type), u16(body.length), 0, 0, 0, 0, body]);
}

export function attributeMessage(name: string, type: Datatype, shape: readonly number[], data: Uint8Array) {
  const parts = [[utf8(name), 0], datatype(type), dataspace(shape)].map(pack);
  return message(0x0c, [1, 0, parts.map(({ length }) => u16(length)), parts.map(padded), data]);
}

export function contiguousStorage(start: number | undefined, size: number): Uint8Array[] {
  return [message(0x08, [3, 1, address(start), u64(size)])];
}

/** @param gzipLevel - With it, the chunks were shuffled and deflated. */
export function chunkedStorage(
  tree: number,
  chunk: readonly number[],
  size: number,
  gzipLevel?: number,
): Uint8Array[] {
  const layout = message(0x08, [3, 2, chunk.length + 1, u64(tree), chunk.map(u32), u32(size)]);
  if (gzipLevel === undefined) return [layout];
  const [shuffle, deflate, optional] = [2, 1, 1];
  const filter = (id: number, setting: number) => [
    u16(id),
    u16(0),
    u16(optional),
    u16(1),
    u32(setting),
    u32(0),
  ];
  return [
    message(0x0b, [1, 2, new Uint8Array(6), filter(shuffle, size), filter(deflate, gzipLevel)]),
    layout,
  ];
}

export function datasetMessages(
  type: Datatype,
  shape: readonly number[] | undefined,
  storage: readonly Uint8Array[],
): Uint8Array[] {
  const [allocatedLate, filledIfSet] = [2, 2];
  return [
    message(0x01, dataspace(shape)),
    message(0x03, datatype(type)),
    message(0x05, [2, allocatedLate, filledIfSet, 0]),
    ...storage,
  ];
}

export function groupMessages(links: ReadonlyMap<string, number>): Uint8Array[] {
  const [twoByteLength, hasCharset, charsetUtf8] = [0x01, 0x10, 1];
  return [
    message(0x02, [0, 0, NO_ADDRESS, NO_ADDRESS]),
    message(0x0a, [0, 0]),
    ...Array.from(links, ([name, target]) =>
      message(0x06, [
        1,
        twoByteLength | hasCharset,
        charsetUtf8,
        u16(utf8(name).length),
        utf8(name),
        u64(target),
      ]),
    ),
  ];
}

export function objectHeader(messages: readonly Uint8Array[]): Uint8Array {
  if (messages.length > 0xffff)
    throw new RangeError(`An HDF5 object cannot hold ${messages.length} messages`);
  const body = pack(messages);
  return pack([1, 0, u16(messages.length), u32(1), u32(body.length), u32(0), body]);
}

/** Fixed by the version of the superblock. */
export const TREE_FANOUT = 64;
export const treeNodeBytes = (rank: number) => 24 + TREE_FANOUT * 8 + (TREE_FANOUT + 1) * (16 + 8 * rank);

/** A chunk, or a node of chunks, and the rows that it covers. */
export interface TreeEntry {
  readonly address: number;
  /** Of its first chunk, as stored. */
  readonly bytes: number;
  readonly start: number;
  readonly end: number;
}

export function chunkTreeNode(
  level: number,
  entries: readonly TreeEntry[],
  rank: number,
  [left, right]: readonly (number | undefined)[],
): Uint8Array {
  const key = (bytes: number, row: number) => [u32(bytes), u32(0), u64(row), new Uint8Array(8 * rank)];
  const children = entries.map((entry) => [key(entry.bytes, entry.start), u64(entry.address)]);
  const head = [utf8("TREE"), 1, level, u16(entries.length), address(left), address(right)];
  const node = new Uint8Array(treeNodeBytes(rank));
  node.set(pack([head, children, key(0, entries[entries.length - 1].end)]));
  return node;
}

export const SUPERBLOCK_BYTES = 96;

export function superblock(root: number, fileSize: number): Uint8Array {
  const versionsAndSizes = [0, 0, 0, 0, 0, 8, 8, 0, u16(4), u16(16), u32(0)];
  const addresses = [u64(0), NO_ADDRESS, u64(fileSize), NO_ADDRESS];
  return pack([HDF5_SIGNATURE, versionsAndSizes, addresses, u64(0), u64(root), new Uint8Array(24)]);
}
