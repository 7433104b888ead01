import type { UnsGroup, UnsValue } from "../dataset.ts";
import { checkLimit } from "../limits.ts";
import { matrixOfArray } from "../tree/column.ts";
import {
  isNumeric,
  membersOf,
  requireArray,
  sizeOf,
  type TreeArray,
  type TreeNode,
  textAttribute,
} from "../tree/node.ts";
import { NULL_ATTRIBUTE, restoreKeys } from "./keys.ts";

/** Beyond this an array is an image or a graph, not an annotation. */
const LARGEST_ARRAY = 1 << 26;

async function readArray(array: TreeArray): Promise<UnsValue | undefined> {
  const { shape, type } = array;
  if (sizeOf(shape) > LARGEST_ARRAY) return undefined;
  if (type === "text" && shape.length < 2) {
    const texts = await array.texts();
    return shape.length === 0 ? texts[0] : texts;
  }
  if (!isNumeric(array) || shape.length > 2) return undefined;
  if (shape.length === 2) return matrixOfArray(array);
  const numbers = await array.numbers();
  if (shape.length === 0) return type === "boolean" ? numbers[0] !== 0 : numbers[0];
  if (numbers instanceof Float32Array) return numbers;
  const fitsInt32 = type !== "float" && numbers.every((value) => (value | 0) === value);
  return fitsInt32 ? new Int32Array(numbers) : new Float64Array(numbers);
}

/** Nested annotations. The paths of those that `UnsValue` cannot hold, such as tables, go to `skipped`. */
export async function readUns(root: TreeNode | undefined, skipped: string[]): Promise<UnsGroup> {
  let visited = 0;
  const readValue = async (node: TreeNode, depth: number): Promise<UnsValue | undefined> => {
    // HDF5 links can form a cycle.
    checkLimit(node.file, "nesting", depth);
    checkLimit(node.file, "annotations", ++visited);
    const encoding = textAttribute(node, "encoding-type");
    if (encoding === "null") return null;
    if (node.kind === "array") return readArray(node);
    if (node.attribute(NULL_ATTRIBUTE) !== undefined) return null;
    if (encoding === "nullable-string-array") return readArray(requireArray(node, "values"));
    if ((encoding ?? "dict") !== "dict" || node.attribute("h5sparse_format")) return undefined;
    const values = new Map<string, UnsValue>();
    for (const [key, member] of await membersOf(node)) {
      const value = await readValue(member, depth + 1);
      if (value === undefined) skipped.push(member.path);
      else values.set(key, value);
    }
    return restoreKeys(node, values);
  };
  const uns = root && (await readValue(root, 0));
  return uns instanceof Map ? uns : new Map();
}
