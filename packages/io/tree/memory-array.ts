import { decodeNumbers } from "./decode.ts";
import { type ElementType, type NumberFormat, sizeOf, type TreeArray } from "./node.ts";

/** Texts, or the bytes of numbers, that are read already, such as one field of an array of records. Only rows can be selected. */
export function memoryArray(
  located: Pick<TreeArray, "file" | "path" | "shape"> & { format: NumberFormat },
  type: ElementType,
  content: Uint8Array | string[],
): TreeArray {
  const { shape, format } = located;
  const rowBytes = sizeOf(shape.slice(1)) * format.size;
  const bytes: TreeArray["bytes"] = async ([[start, end] = [0, shape[0] ?? 1]] = []) =>
    Array.isArray(content) ? new Uint8Array() : content.slice(start * rowBytes, end * rowBytes);
  return {
    ...located,
    kind: "array",
    type,
    attribute: () => undefined,
    bytes,
    numbers: async (ranges) => decodeNumbers((await bytes(ranges)).buffer, format),
    texts: async () => (Array.isArray(content) ? content : []),
    fields: async () => new Map(),
  };
}
