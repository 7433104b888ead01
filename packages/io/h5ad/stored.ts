// How AnnData stores a matrix, and which of its elements can be copied.
import { damaged } from "../faults.ts";
import { checkLimit } from "../limits.ts";
import type { StoredMatrix } from "../tree/matrix.ts";
import {
  isNumeric,
  listAttribute,
  membersOf,
  nodeAt,
  requireArray,
  type TreeArray,
  type TreeGroup,
  type TreeNode,
  textAttribute,
} from "../tree/node.ts";

const encodingOf = (node: TreeNode) =>
  textAttribute(node, "encoding-type") ?? textAttribute(node, "h5sparse_format");

export const isSparse = (node: TreeNode) => node.kind === "group" && /^cs[rc]/.test(encodingOf(node) ?? "");

export function storedMatrixOf(node: TreeNode | undefined): StoredMatrix | undefined {
  const encoding = node && encodingOf(node);
  if (!node || encoding === "null") return undefined;
  if (node.kind === "array") {
    const [cells, genes] = node.shape;
    return node.shape.length === 0 ? undefined : { cells, genes, rowsAre: "cells", values: node };
  }
  const [cells, genes] = [...listAttribute(node, "shape"), ...listAttribute(node, "h5sparse_shape")].map(
    Number,
  );
  if (!isSparse(node)) throw damaged(node.file, `${node.path} does not say how it is stored`);
  return {
    cells,
    genes,
    rowsAre: encoding?.startsWith("csr") ? "cells" : "genes",
    values: requireArray(node, "data"),
    sparse: { pointers: requireArray(node, "indptr"), indices: requireArray(node, "indices") },
  };
}

/** Whether an entry of `obsm` or `varm` is of the kind that a dataset holds. */
export function isHeldMatrix(node: TreeNode, rows: number): node is TreeArray {
  return node.kind === "array" && isNumeric(node) && node.shape.length <= 2 && node.shape[0] === rows;
}

/** A part of `raw`, which before anndata 0.7 was no group. */
export function rawPart(root: TreeGroup, name: "X" | "var" | "varm"): TreeNode | undefined {
  return nodeAt(root, `raw/${name}`) ?? root.child(`raw.${name}`);
}

/** Records may have so many fields before their type outgrows an HDF5 message. */
const MOST_FIELDS = 500;

/** False for types that are not read, such as dates. A mapping is copied without such members. */
export async function canCopy(node: TreeNode): Promise<boolean> {
  checkLimit(node.file, "nesting", node.path.split("/").length);
  const encoding = encodingOf(node);
  if (encoding === "null") return true;
  if (node.kind === "array" && node.type !== "record") return node.type !== "other";
  if (node.kind === "group" && (encoding ?? "dict") === "dict") return true;
  const members = [...(await membersOf(node)).values()];
  if (node.kind === "array") {
    const isFlat = (field: TreeNode) =>
      field.kind === "array" && field.shape.length <= node.shape.length + 4 && field.type !== "record";
    if (members.length > MOST_FIELDS || !members.every(isFlat)) return false;
  }
  for (const member of members) if (!(await canCopy(member))) return false;
  return true;
}
