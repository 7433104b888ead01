// Little-endian bytes to values, for both HDF5 and Zarr.
import { decodeUtf8, decodeWindows1252 } from "../table/encoding.ts";
import type { NumberFormat, Numbers } from "./node.ts";

function fromInt64(buffer: ArrayBuffer, signed: boolean): Float64Array {
  const low = new Uint32Array(buffer);
  const high = signed ? new Int32Array(buffer) : low;
  const numbers = new Float64Array(buffer);
  for (let i = 0; i < numbers.length; i++) numbers[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
  return numbers;
}

function fromFloat16(buffer: ArrayBuffer): Float32Array {
  return Float32Array.from(new Uint16Array(buffer), (bits) => {
    const sign = bits & 0x8000 ? -1 : 1;
    const exponent = (bits >> 10) & 0x1f;
    const fraction = (bits & 0x3ff) / 1024;
    if (exponent === 0x1f) return fraction === 0 ? sign * Number.POSITIVE_INFINITY : Number.NaN;
    return exponent === 0 ? sign * fraction * 2 ** -14 : sign * (1 + fraction) * 2 ** (exponent - 15);
  });
}

/** Takes `buffer` over. */
export function decodeNumbers(buffer: ArrayBuffer, { float, signed, size }: NumberFormat): Numbers {
  if (float) return size === 2 ? fromFloat16(buffer) : new (size === 4 ? Float32Array : Float64Array)(buffer);
  if (size === 8) return fromInt64(buffer, signed);
  if (size === 4) return new (signed ? Int32Array : Uint32Array)(buffer);
  if (size === 2) return new (signed ? Int16Array : Uint16Array)(buffer);
  return new (signed ? Int8Array : Uint8Array)(buffer);
}

/** Text up to the first zero byte. Many writers label UTF-8 as ASCII, so the label is not consulted. */
export function decodeText(bytes: Uint8Array, start: number, limit: number): string {
  let end = start;
  while (end < limit && bytes[end] !== 0) end++;
  const text = bytes.subarray(start, end);
  return decodeUtf8(text) ?? decodeWindows1252(text);
}

/** One member of each record, packed together. */
export function memberBytes(records: Uint8Array, recordSize: number, offset: number, size: number) {
  const count = recordSize > 0 ? records.length / recordSize : 0;
  const bytes = new Uint8Array(count * size);
  for (let i = 0; i < count; i++) {
    bytes.set(records.subarray(i * recordSize + offset, i * recordSize + offset + size), i * size);
  }
  return bytes;
}
