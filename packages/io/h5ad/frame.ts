// `obs` and `var` in every layout: records (before 0.7), `__categories` (0.7), and encoded elements (0.8 on).
import { factorOf } from "#compute/factor.ts";
import { columnLength, textsOfColumn } from "../columns.ts";
import type { Column } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { columnOfArray } from "../tree/column.ts";
import {
  arrayAt,
  childPath,
  labelsOf,
  listAttribute,
  membersOf,
  nodeAt,
  type TreeArray,
  type TreeGroup,
  type TreeNode,
  textAttribute,
} from "../tree/node.ts";
import { INDEX_KEY, restoreKeys } from "./keys.ts";

export interface Frame {
  readonly index?: string[];
  readonly columns: Map<string, Column>;
}

async function levelsOf(node: TreeNode): Promise<string[]> {
  if (node.kind === "array") return labelsOf(node);
  const values = arrayAt(node, "values");
  if (!values) throw damaged(node.file, `${node.path} holds no categories`);
  return labelsOf(values);
}

async function categorical(codesArray: TreeArray, categories: TreeNode, owner: TreeNode): Promise<Column> {
  // Distinct numbers can print alike, and levels must be distinct.
  const { levels, codes: levelOf } = factorOf(await levelsOf(categories));
  const codes = Int32Array.from(await codesArray.numbers(), (code) => {
    if (code >= -1 && code < levelOf.length) return code < 0 ? -1 : levelOf[code];
    throw damaged(owner.file, `${codesArray.path} refers to category ${code + 1} of ${levelOf.length}`);
  });
  const ordered = Boolean(listAttribute(owner, "ordered")[0]);
  return { type: "category", levels, codes, ...(ordered && { ordered }) };
}

async function readColumn(node: TreeNode, oldCategories: TreeNode | undefined): Promise<Column | undefined> {
  if (node.kind === "array") {
    if (node.shape.length !== 1) return undefined;
    const hasCategories = oldCategories && node.type === "integer";
    return hasCategories ? categorical(node, oldCategories, oldCategories) : columnOfArray(node);
  }
  const [codes, categories] = [arrayAt(node, "codes"), node.child("categories")];
  if (codes && categories) return categorical(codes, categories, node);
  const [values, mask] = [arrayAt(node, "values"), arrayAt(node, "mask")];
  if (!values || !mask || values.shape.length !== 1) return undefined;
  if (mask.shape[0] !== values.shape[0])
    throw damaged(node.file, `the mask of ${node.path} has another length`);
  return columnOfArray(values, await mask.numbers());
}

async function listColumns(node: TreeNode): Promise<{ indexKey: string; members: Map<string, TreeNode> }> {
  const members = await membersOf(node);
  if (node.kind === "array")
    return { indexKey: members.has("index") ? "index" : [...members.keys()][0], members };
  const indexKey = textAttribute(node, "_index") ?? (members.has(INDEX_KEY) ? INDEX_KEY : "index");
  const ordered = listAttribute(node, "column-order").filter((key) => typeof key === "string");
  const keys =
    ordered.length > 0 ? ordered : node.names.filter((key) => key !== "__categories" && key !== indexKey);
  const listed = new Map<string, TreeNode>();
  for (const key of [...keys, ...(members.size > 0 ? [indexKey] : [])]) {
    // anndata stores a column "a/b" as b inside a group a.
    const member = members.get(key) ?? nodeAt(node, key);
    if (!member) throw damaged(node.file, `${childPath(node.path, key)} is missing`);
    listed.set(key, member);
  }
  return { indexKey, members: listed };
}

/**
 * @param rows - Without it, the first column tells.
 * @param skipped - Receives the paths of columns of a kind that we do not hold.
 */
export async function readFrame(
  node: TreeNode | undefined,
  rows: number | undefined,
  uns: TreeGroup | undefined,
  skipped: string[],
): Promise<Frame> {
  const columns = new Map<string, Column>();
  if (!node) return { columns };
  const { indexKey, members } = await listColumns(node);
  for (const [key, member] of members) {
    const oldCategories =
      node.kind === "array" ? uns?.child(`${key}_categories`) : nodeAt(node, `__categories/${key}`);
    const column = await readColumn(member, oldCategories);
    rows ??= column && columnLength(column);
    if (column && columnLength(column) !== rows) {
      throw damaged(
        node.file,
        `${member.path} has ${columnLength(column)} values where the matrix needs ${rows}`,
      );
    }
    if (column) columns.set(key, column);
    else skipped.push(member.path);
  }
  const indexColumn = columns.get(indexKey);
  if (!listAttribute(node, "column-order").includes(indexKey)) columns.delete(indexKey);
  const index = indexColumn && textsOfColumn(indexColumn).map((name) => name ?? "");
  return { index, columns: restoreKeys(node, columns) };
}
