import type { Metadata } from "h5wasm";
import { decodeNumbers, decodeText } from "../tree/decode.ts";
import type { ElementType, NumberFormat, Numbers } from "../tree/node.ts";
import type { Library } from "./library.ts";

const CLASS = { integer: 0, float: 1, string: 3, compound: 6, enum: 8 };
const STRINGS_ARE_SPACE_PADDED = 2;

/** As h5py stores NumPy's complex numbers. */
function isComplex({ size, compound_type }: Metadata): boolean {
  const members = compound_type?.members ?? [];
  const isPart = (member: (typeof members)[number], at: number) =>
    member.name === "ri"[at] && member.type === CLASS.float && 2 * member.size === size;
  return members.length === 2 && size >= 8 && size <= 16 && members.every(isPart);
}

export function elementTypeOf(metadata: Metadata): ElementType {
  const { type, size, enum_type } = metadata;
  if (type === CLASS.string) return "text";
  if (type === CLASS.compound) return isComplex(metadata) ? "complex" : "record";
  if (![1, 2, 4, 8].includes(size)) return "other";
  if (type === CLASS.float && size > 1) return "float";
  if (type === CLASS.enum) {
    return enum_type?.members.FALSE === 0 && enum_type.members.TRUE === 1 ? "boolean" : "integer";
  }
  return type === CLASS.integer ? "integer" : "other";
}

export function formatOf({ type, signed, size }: Metadata): NumberFormat {
  return { float: type === CLASS.float, signed, size };
}

export function numbersOf(bytes: Uint8Array<ArrayBuffer>, metadata: Metadata): Numbers {
  return decodeNumbers(bytes.buffer, formatOf(metadata));
}

/** Strings of variable length are pointers into the library's memory: decode them before that is reclaimed. */
export function textsOf(library: Library, bytes: Uint8Array<ArrayBuffer>, metadata: Metadata): string[] {
  const { vlen, size, strpad } = metadata;
  if (vlen) {
    const heap = library.HEAPU8;
    return Array.from(new Uint32Array(bytes.buffer), (at) =>
      at === 0 ? "" : decodeText(heap, at, heap.length),
    );
  }
  return Array.from({ length: size > 0 ? bytes.length / size : 0 }, (_, i) => {
    const text = decodeText(bytes, i * size, (i + 1) * size);
    return strpad === STRINGS_ARE_SPACE_PADDED ? text.trimEnd() : text;
  });
}

export function valuesOf(library: Library, bytes: Uint8Array<ArrayBuffer>, metadata: Metadata) {
  const type = elementTypeOf(metadata);
  if (type === "text") return textsOf(library, bytes, metadata);
  return type === "record" || type === "complex" || type === "other" ? [] : numbersOf(bytes, metadata);
}

/** Lends `size` bytes of the library's memory to `fill`, and hands a copy of them to `decode`. */
export function throughHeap<T>(
  library: Library,
  size: number,
  steps: {
    fill(pointer: bigint): number;
    decode(bytes: Uint8Array<ArrayBuffer>): T;
    reclaim?(pointer: bigint): void;
  },
): T {
  const pointer = size < library.MAXIMUM_MEMORY ? library._malloc(Math.max(size, 1)) : 0;
  if (pointer === 0) throw new RangeError(`No room for ${size} bytes`);
  try {
    if (size > 0 && steps.fill(BigInt(pointer)) < 0) throw new Error("The HDF5 library refused the read");
    const decoded = steps.decode(library.HEAPU8.slice(pointer, pointer + size));
    if (size > 0) steps.reclaim?.(BigInt(pointer));
    return decoded;
  } finally {
    library._free(pointer);
  }
}
