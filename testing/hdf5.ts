import { openHdf5 } from "#io/hdf5/file.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { isNumeric, membersOf, type Numbers, type TreeNode } from "#io/tree/node.ts";

export interface StoredArray {
  shape: number[];
  /** Row-major. 64-bit integers arrive as a Float64Array, booleans as 0 and 1. */
  data: Numbers | string[];
}

/** Every array of numbers or text in an HDF5 file, by its path without the leading slash. */
export async function readArrays(path: string): Promise<Map<string, StoredArray>> {
  const [source] = sourcesOfPaths([path]);
  const { root, close } = await openHdf5(source);
  const arrays = new Map<string, StoredArray>();
  const visit = async (node: TreeNode): Promise<void> => {
    if (node.kind === "array" && (node.type === "text" || isNumeric(node))) {
      const data = node.type === "text" ? await node.texts() : await node.numbers();
      arrays.set(node.path, { shape: [...node.shape], data });
    }
    for (const member of (await membersOf(node)).values()) await visit(member);
  };
  try {
    await visit(root);
  } finally {
    close();
    source.release?.();
  }
  return arrays;
}
