import type { NumberList } from "../../hdf5/write/growing-list.ts";
import { type Numbers, type NumberType, numberTypeOf, type Ranges, type TreeArray } from "../../tree/node.ts";

/** An array's values in a form that can be moved about: each is `width` consecutive numbers. */
export interface Words {
  readonly type: NumberType;
  readonly width: number;
  read(ranges?: Ranges): Promise<Numbers>;
  /** The first `count` values, for the writer. */
  listOf(words: Numbers, count: number): NumberList;
}

/** As numbers, which rounds integers beyond 2⁵³. */
export function plainWords(array: TreeArray): Words {
  return {
    type: numberTypeOf(array),
    width: 1,
    read: (ranges) => array.numbers(ranges),
    listOf: (words, count) => words.subarray(0, count),
  };
}

/** Bit for bit. SciPy has no sparse float16, so only a dense array keeps that type. */
export function exactWords(array: TreeArray, form: "dense" | "sparse"): Words {
  const plain = plainWords(array);
  const size = array.format?.size ?? 8;
  if (array.type === "float" && size === 2 && form === "dense")
    return {
      ...plain,
      type: "float16",
      read: async (ranges) => new Uint16Array((await array.bytes(ranges)).buffer),
    };
  if (array.type === "float" || size < 8) return plain;
  return {
    type: plain.type,
    width: size / 4,
    read: async (ranges) => new Int32Array((await array.bytes(ranges)).buffer),
    listOf: (words, count) => new BigInt64Array(words.buffer, words.byteOffset, (count * size) / 8),
  };
}

export function emptyLike(words: Numbers, length: number): Numbers {
  return new (words.constructor as new (length: number) => Numbers)(length);
}

export function moveValue(from: Numbers, at: number, to: Numbers, place: number, width: number): void {
  for (let word = 0; word < width; word++) to[place * width + word] = from[at * width + word];
}

export function isZero(words: Numbers, at: number, width: number): boolean {
  for (let word = at * width; word < (at + 1) * width; word++) if (words[word] !== 0) return false;
  return true;
}
