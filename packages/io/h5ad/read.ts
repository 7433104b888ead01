import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { ReadOptions, StreamedMatrix } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { nameGenes } from "../features.ts";
import { numberedNames, type Sample, sampleNameOf } from "../sample.ts";
import { type Candidate, chooseMatrix } from "../tree/choose-matrix.ts";
import { matrixOfArray } from "../tree/column.ts";
import { openStored, type StoredMatrix } from "../tree/matrix.ts";
import {
  groupAt,
  isNumeric,
  listAttribute,
  membersOf,
  nodeAt,
  requireArray,
  type TreeGroup,
  type TreeNode,
  textAttribute,
} from "../tree/node.ts";
import { readFrame } from "./frame.ts";
import { restoreKeys, VALUES_ATTRIBUTE } from "./keys.ts";
import { readUns } from "./uns.ts";

/** An entry of `obsm` that is wider than this is expression, not an embedding. */
const WIDEST_EMBEDDING = 1000;

export function isAnnData(root: TreeGroup): boolean {
  const has = (name: string) => root.names.includes(name);
  return textAttribute(root, "encoding-type") === "anndata" || (has("obs") && has("var") && !has("mod"));
}

function storedMatrixOf(node: TreeNode | undefined): StoredMatrix | undefined {
  const encoding = node && (textAttribute(node, "encoding-type") ?? textAttribute(node, "h5sparse_format"));
  if (!node || encoding === "null") return undefined;
  if (node.kind === "array") {
    const [cells, genes] = node.shape;
    return node.shape.length === 0 ? undefined : { cells, genes, rowsAre: "cells", values: node };
  }
  const [cells, genes] = [...listAttribute(node, "shape"), ...listAttribute(node, "h5sparse_shape")].map(
    Number,
  );
  if (!/^cs[rc]/.test(encoding ?? "")) throw damaged(node.file, `${node.path} does not say how it is stored`);
  return {
    cells,
    genes,
    rowsAre: encoding?.startsWith("csr") ? "cells" : "genes",
    values: requireArray(node, "data"),
    sparse: { pointers: requireArray(node, "indptr"), indices: requireArray(node, "indices") },
  };
}

async function listMatrices(root: TreeGroup): Promise<(Candidate & { node: TreeNode })[]> {
  const layers = [...(await membersOf(root.child("layers")))];
  const all = [
    { name: "X", path: "X", node: root.child("X") },
    ...layers.map(([key, node]) => {
      const path = `layers/${key}`;
      return { name: key === "X" || key === "raw" ? path : key, path, node };
    }),
    { name: "raw", path: "raw/X", node: nodeAt(root, "raw/X") ?? root.child("raw.X") },
  ];
  return all.flatMap(({ name, path, node }) => {
    const stored = storedMatrixOf(node);
    return node && stored ? { name, path, node, stored } : [];
  });
}

/** `obsm` or `varm`. Entries that `isLarge` picks stay in the file. */
async function readMatrices(
  node: TreeNode | undefined,
  rows: number,
  skipped: string[],
  isLarge: (key: string, cols: number) => boolean,
) {
  const loaded = new Map<string, Matrix>();
  const streamed = new Map<string, StreamedMatrix>();
  for (const [key, member] of restoreKeys(node, await membersOf(node))) {
    if (
      member.kind !== "array" ||
      !isNumeric(member) ||
      member.shape.length > 2 ||
      member.shape[0] !== rows
    ) {
      skipped.push(member.path);
      continue;
    }
    const cols = member.shape[1] ?? 1;
    if (isLarge(key, cols))
      streamed.set(key, { cols, block: (start, end) => matrixOfArray(member, start, end) });
    else loaded.set(key, await matrixOfArray(member));
  }
  return { loaded, streamed };
}

const KNOWN_MEMBERS = /^(X|obs|var|obsm|varm|uns|layers|raw|raw\..*)$/;

/** AnnData of any age, from HDF5 or Zarr. */
export async function readAnnData(
  root: TreeGroup,
  format: string,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Sample> {
  const { file } = root;
  const candidates = await listMatrices(root);
  if (candidates.length === 0) {
    throw new InputError({
      code: "no-matrix",
      message: `${file} holds no expression matrix: X is missing, and it has no layers or raw.`,
      hint: "Save the AnnData object again with its counts in X, or choose the file that has them.",
    });
  }
  const { chosen, look, choices, notices } = await chooseMatrix(file, candidates, options.layer);
  const { cells, genes } = chosen.stored;
  const skipped: string[] = [];
  const unsNode = groupAt(root, "uns");
  const isRaw = chosen.path === "raw/X";
  const geneNode = (name: string) =>
    isRaw ? (nodeAt(root, `raw/${name}`) ?? root.child(`raw.${name}`)) : root.child(name);

  const obs = await readFrame(root.child("obs"), cells, unsNode, skipped);
  const geneFrame = await readFrame(geneNode("var"), genes, unsNode, skipped);
  if (isRaw) skipped.push("var", ...(groupAt(root, "varm")?.names ?? []).map((key) => `varm/${key}`));
  if (!obs.index) notices.push(`${file} has no names for its cells, so they are numbered.`);
  if (!geneFrame.index) notices.push(`${file} has no names for its genes, so they are numbered.`);
  const cellNames = obs.index ?? numberedNames("cell", cells);
  const named = nameGenes(geneFrame.index ?? numberedNames("gene", genes), geneFrame.columns);
  const stays = (key: string, cols: number) => key.startsWith("corrected_") || cols > WIDEST_EMBEDDING;
  const obsm = await readMatrices(root.child("obsm"), cells, skipped, stays);
  const varm = await readMatrices(geneNode("varm"), genes, skipped, () => false);
  const uns = new Map(await readUns(unsNode, skipped));
  if (root.child("obs")?.kind === "array") {
    for (const key of [...obs.columns.keys(), ...geneFrame.columns.keys()]) uns.delete(`${key}_categories`);
  }
  for (const name of root.names.filter((member) => !KNOWN_MEMBERS.test(member))) {
    skipped.push(...(groupAt(root, name)?.names.map((key) => `${name}/${key}`) ?? [name]));
  }
  if (skipped.length > 0) notices.push(`${file}: not carried over: ${quoteList(skipped)}.`);

  const saved = textAttribute(chosen.node, VALUES_ATTRIBUTE);
  return {
    name: sampleNameOf(file),
    files: [file],
    format,
    ...(await openStored(chosen.stored, { file, cellNames, geneNames: named.geneNames }, monitor)),
    valueKind: saved === "counts" || saved === "log" || saved === "scaled" ? saved : undefined,
    look,
    matrixName: chosen.path,
    skipped,
    cellNames,
    ...named,
    obs: obs.columns,
    obsm: obsm.loaded,
    streamedObsm: obsm.streamed,
    varm: varm.loaded,
    uns,
    choices,
    notices,
  };
}
