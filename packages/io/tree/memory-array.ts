import { type ElementType, type Numbers, sizeOf, type TreeArray } from "./node.ts";

/** Values that are already decoded, such as one field of an array of records. Only rows can be selected. */
export function memoryArray(
  { file, path, shape, format }: Pick<TreeArray, "file" | "path" | "shape" | "format">,
  type: ElementType,
  values: Numbers | string[],
): TreeArray {
  const rowSize = sizeOf(shape.slice(1));
  return {
    kind: "array",
    file,
    path,
    shape,
    type,
    format,
    attribute: () => undefined,
    async numbers([[start, end] = [0, shape[0] ?? 1]] = []) {
      return Array.isArray(values) ? new Float64Array() : values.slice(start * rowSize, end * rowSize);
    },
    texts: async () => (Array.isArray(values) ? values : []),
    fields: async () => new Map(),
  };
}
