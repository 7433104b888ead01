import { damaged } from "../faults.ts";
import { checkExpansion, checkLimit } from "../limits.ts";
import { decodeNumbers, decodeText, memberBytes } from "../tree/decode.ts";
import { memoryArray } from "../tree/memory-array.ts";
import { childPath, isNumeric, type Ranges, sizeOf, type TreeArray } from "../tree/node.ts";
import { type ChunkedArray, copyBox, openChunks } from "./chunks.ts";
import { type Dtype, dtypeOf, membersOfType, type NodeMetadata } from "./metadata.ts";
import type { ZarrStore } from "./stores.ts";

interface Field {
  readonly name: string;
  readonly dtype: Dtype;
  readonly shape: readonly number[];
}

/** The members of NumPy's structured type. Nothing if one cannot be decoded. */
function fieldsOf(metadata: NodeMetadata): Field[] | undefined {
  const members = membersOfType(metadata);
  if (!members || members.some(([, type]) => String(type).startsWith(">"))) return undefined;
  const fields = members.map(([name, type, shape]: readonly [string, ...unknown[]]) => ({
    name,
    dtype: dtypeOf(type),
    shape: Array.isArray(shape) ? shape.map(Number) : [],
  }));
  const isFixed = ({ dtype, shape }: Field) =>
    dtype.type !== "other" &&
    dtype.size > 0 &&
    shape.every((length) => Number.isInteger(length) && length > 0);
  return fields.every(isFixed) ? fields : undefined;
}

function decodeTexts(bytes: Uint8Array<ArrayBuffer>, { letter, size }: Dtype): string[] {
  return Array.from({ length: bytes.length / size }, (_, i) => {
    if (letter === "S") return decodeText(bytes, i * size, (i + 1) * size);
    const points = new Uint32Array(bytes.buffer, i * size, size / 4).filter(
      (point) => point > 0 && point <= 0x10ffff,
    );
    return Array.from(points, (point) => String.fromCodePoint(point)).join("");
  });
}

/**
 * zarrita knows no records, no complex numbers, no fixed text of version 3 and, before Node 24, no float16. So it is
 * told of types of the same size that it knows.
 */
function forZarrita(metadata: NodeMetadata, dtype: Dtype, recordSize: number | undefined): NodeMetadata {
  const asText = (type: string) => ({
    ...metadata,
    ...(metadata.dtype ? { dtype: `|${type}` } : { data_type: `v2:${type}` }),
    fill_value: null,
  });
  if (recordSize || dtype.type === "complex") return asText(`S${recordSize ?? dtype.size}`);
  if (typeof metadata.data_type === "object" && dtype.type === "text")
    return asText(dtype.letter === "U" ? `U${dtype.size / 4}` : `S${dtype.size}`);
  if (!dtype.float || dtype.size !== 2) return metadata;
  const asIntegers =
    typeof metadata.dtype === "string" ? { dtype: `${metadata.dtype[0]}u2` } : { data_type: "uint16" };
  return { ...metadata, ...asIntegers, fill_value: Number(metadata.fill_value) === 0 ? 0 : 0x7e00 };
}

export function zarrArray(
  store: ZarrStore,
  storeBytes: number,
  path: string,
  metadata: NodeMetadata,
  attribute: TreeArray["attribute"],
): TreeArray {
  const { shape = [], chunks = metadata.chunk_grid?.configuration.chunk_shape ?? [] } = metadata;
  const file = store.path;
  const dtype = dtypeOf(metadata.dtype ?? metadata.data_type);
  const fields = fieldsOf(metadata);
  const recordSize = fields?.reduce((sum, field) => sum + field.dtype.size * sizeOf(field.shape), 0);
  const size = recordSize ?? dtype.size;
  // zarrita turns only the numbers that it knows into little-endian ones.
  const isSwapped =
    (recordSize || dtype.type === "complex") && /"endian":"big"/.test(JSON.stringify(metadata.codecs ?? []));
  let opened: Promise<ChunkedArray> | undefined;

  const prepare = async (isExpected: boolean, what: string, ranges: Ranges) => {
    if (!isExpected) throw damaged(file, `${path} does not hold ${what}`);
    checkExpansion(file, storeBytes, Math.max(sizeOf(shape), sizeOf(chunks)) * (size || 8));
    const box = shape.map((length, axis) => ranges[axis] ?? ([0, length] as const));
    const count = sizeOf(box.map(([start, end]) => end - start));
    checkLimit(file, "arrayLength", count * Math.max(1, size / 2));
    opened ??= openChunks(store, path, forZarrita(metadata, dtype, recordSize));
    return { chunked: await opened, box, count };
  };

  const readBytes = async (isExpected: boolean, what: string, ranges: Ranges = []) => {
    const { chunked, box, count } = await prepare(isExpected, what, ranges);
    const bytes = new Uint8Array(count * size);
    await copyBox(chunked, box, ({ data }, from, step, to, length) => {
      if (!("buffer" in data)) throw damaged(file, `${path} does not hold ${what}`);
      const run = new Uint8Array(
        data.buffer,
        data.byteOffset + from * size,
        ((length - 1) * step + 1) * size,
      );
      if (step === 1) return bytes.set(run, to * size);
      for (let i = 0; i < length; i++) {
        for (let byte = 0; byte < size; byte++) bytes[(to + i) * size + byte] = run[i * step * size + byte];
      }
    });
    return bytes;
  };

  const array: TreeArray = {
    kind: "array",
    file,
    path,
    shape,
    type: isSwapped ? "other" : recordSize ? "record" : dtype.type,
    format: dtype,
    chunks,
    attribute,
    numbers: async (ranges) =>
      decodeNumbers((await readBytes(isNumeric(array), "numbers", ranges)).buffer, dtype),
    bytes: (ranges) => readBytes(isNumeric(array) || array.type === "complex", "numbers", ranges),
    async texts() {
      const { chunked, box, count } = await prepare(array.type === "text", "text", []);
      checkLimit(file, "cells", count);
      const texts = new Array<string>(count).fill("");
      await copyBox(chunked, box, ({ data }, from, step, to, length) => {
        for (let i = 0; i < length; i++)
          texts[to + i] = String(("get" in data ? data.get(from + i * step) : data[from + i * step]) || "");
      });
      return texts;
    },
    async fields() {
      const records = await readBytes(array.type === "record", "records");
      const members = new Map<string, TreeArray>();
      let offset = 0;
      for (const field of fields ?? []) {
        const bytes = memberBytes(records, size, offset, field.dtype.size * sizeOf(field.shape));
        const located = {
          file,
          path: childPath(path, field.name),
          shape: [...shape, ...field.shape],
          format: field.dtype,
        };
        const { type } = field.dtype;
        members.set(
          field.name,
          memoryArray(located, type, type === "text" ? decodeTexts(bytes, field.dtype) : bytes),
        );
        offset += field.dtype.size * sizeOf(field.shape);
      }
      return members;
    },
  };
  return array;
}
