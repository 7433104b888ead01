import { damaged } from "../faults.ts";
import { checkExpansion, checkLimit } from "../limits.ts";
import { decodeNumbers, decodeText, memberBytes } from "../tree/decode.ts";
import { memoryArray } from "../tree/memory-array.ts";
import { childPath, isNumeric, type Ranges, sizeOf, type TreeArray } from "../tree/node.ts";
import { type ChunkedArray, copyBox, openChunks } from "./chunks.ts";
import { type Dtype, dtypeOf, type NodeMetadata } from "./metadata.ts";
import type { ZarrStore } from "./stores.ts";

interface Field {
  readonly name: string;
  readonly dtype: Dtype;
  readonly shape: readonly number[];
}

/** The members of NumPy's structured type, which anndata used before 0.7. Nothing if one cannot be decoded. */
function fieldsOf({ dtype }: NodeMetadata): Field[] | undefined {
  if (!Array.isArray(dtype) || dtype.some(([, type]) => String(type).startsWith(">"))) return undefined;
  const fields = dtype.map(([name, type, shape]) => ({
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

function decodeFixed(bytes: Uint8Array<ArrayBuffer>, dtype: Dtype) {
  const { type, letter, size } = dtype;
  if (type !== "text") return decodeNumbers(bytes.buffer, dtype);
  return Array.from({ length: bytes.length / size }, (_, i) => {
    if (letter === "S") return decodeText(bytes, i * size, (i + 1) * size);
    const points = new Uint32Array(bytes.buffer, i * size, size / 4).filter(
      (point) => point > 0 && point <= 0x10ffff,
    );
    return Array.from(points, (point) => String.fromCodePoint(point)).join("");
  });
}

/** zarrita knows neither records nor, before Node 24, float16, so it is told of plain types of the same size. */
function forZarrita(metadata: NodeMetadata, dtype: Dtype, recordSize: number | undefined): NodeMetadata {
  if (recordSize) return { ...metadata, dtype: `|S${recordSize}`, fill_value: null };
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
    type: recordSize ? "record" : dtype.type,
    format: dtype,
    chunks,
    attribute,
    numbers: async (ranges) =>
      decodeNumbers((await readBytes(isNumeric(array), "numbers", ranges)).buffer, dtype),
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
        members.set(field.name, memoryArray(located, field.dtype.type, decodeFixed(bytes, field.dtype)));
        offset += field.dtype.size * sizeOf(field.shape);
      }
      return members;
    },
  };
  return array;
}
