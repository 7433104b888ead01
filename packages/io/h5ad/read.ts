import { InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { ReadOptions, StreamedMatrix } from "../dataset.ts";
import { nameGenes } from "../features.ts";
import { numberedNames, type Sample, sampleNameOf } from "../sample.ts";
import { type Candidate, chooseMatrix } from "../tree/choose-matrix.ts";
import { matrixOfArray } from "../tree/column.ts";
import { openStored } from "../tree/matrix.ts";
import {
  childPath,
  groupAt,
  membersOf,
  nodeAt,
  type TreeGroup,
  type TreeNode,
  textAttribute,
} from "../tree/node.ts";
import { readFrame } from "./frame.ts";
import { restoreKeys, VALUES_ATTRIBUTE } from "./keys.ts";
import { canCopy, isHeldMatrix, rawPart, storedMatrixOf } from "./stored.ts";
import { readUns } from "./uns.ts";

/** An entry of `obsm` that is wider than this is expression, not an embedding. */
const WIDEST_EMBEDDING = 1000;

export function isAnnData(root: TreeGroup): boolean {
  const has = (name: string) => root.names.includes(name);
  return textAttribute(root, "encoding-type") === "anndata" || (has("obs") && has("var") && !has("mod"));
}

async function listMatrices(root: TreeGroup): Promise<(Candidate & { node: TreeNode })[]> {
  const layers = [...(await membersOf(root.child("layers")))];
  const all = [
    { name: "X", path: "X", node: root.child("X") },
    ...layers.map(([key, node]) => {
      const path = `layers/${key}`;
      return { name: key === "X" || key === "raw" ? path : key, path, node };
    }),
    { name: "raw", path: "raw/X", node: rawPart(root, "X") },
  ];
  return all.flatMap(({ name, path, node }) => {
    const stored = storedMatrixOf(node);
    return node && stored
      ? { name, path, node, stored, wasAnalysed: node.attribute(VALUES_ATTRIBUTE) !== undefined }
      : [];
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
    if (!isHeldMatrix(member, rows)) {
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

/** Tells the parts that a saved file copies from those that it cannot, by their paths below `root`. */
async function sortUnread(root: TreeGroup, paths: readonly string[]) {
  const [unread, skipped]: string[][] = [[], []];
  for (const path of paths.map((whole) => whole.slice(childPath(root.path, "").length))) {
    const node = nodeAt(root, path);
    (node && (await canCopy(node)) ? unread : skipped).push(path);
  }
  return { unread, skipped };
}

const KNOWN_MEMBERS = /^(X|obs|var|obsm|varm|obsp|varp|uns|layers|raw|raw\..*)$/;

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
  const real = candidates.filter(({ stored }) => stored.values.type !== "complex");
  const { chosen, look, choices, notices } = await chooseMatrix(
    file,
    real.length > 0 ? real : candidates,
    options.layer,
  );
  const { cells, genes } = chosen.stored;
  const unheld: string[] = [];
  const unsNode = groupAt(root, "uns");
  const isRaw = chosen.path === "raw/X";
  const geneNode = (name: "var" | "varm") => (isRaw ? rawPart(root, name) : root.child(name));

  const obs = await readFrame(root.child("obs"), cells, unsNode, unheld);
  const geneFrame = await readFrame(geneNode("var"), genes, unsNode, unheld);
  if (!obs.index) notices.push(`${file} has no names for its cells, so they are numbered.`);
  if (!geneFrame.index) notices.push(`${file} has no names for its genes, so they are numbered.`);
  const cellNames = obs.index ?? numberedNames("cell", cells);
  const named = nameGenes(geneFrame.index ?? numberedNames("gene", genes), geneFrame.columns);
  const stays = (key: string, cols: number) => key.startsWith("corrected_") || cols > WIDEST_EMBEDDING;
  const obsm = await readMatrices(root.child("obsm"), cells, unheld, stays);
  const varm = await readMatrices(geneNode("varm"), genes, unheld, () => false);
  const uns = new Map(await readUns(unsNode, unheld));
  if (root.child("obs")?.kind === "array") {
    for (const key of [...obs.columns.keys(), ...geneFrame.columns.keys()]) uns.delete(`${key}_categories`);
  }
  const others = candidates.filter((other) => other !== chosen && other.path !== "raw/X");
  const raw = candidates.some(({ path }) => path === "raw/X") ? ["raw"] : [];
  const graphs = ["obsp", "varp"].flatMap(
    (name) => groupAt(root, name)?.names.map((key) => childPath(root.path, `${name}/${key}`)) ?? [],
  );
  const { unread, skipped } = await sortUnread(root, [
    ...others.map(({ node }) => node.path),
    ...graphs,
    ...unheld,
  ]);
  skipped.push(...root.names.filter((name) => !KNOWN_MEMBERS.test(name)));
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
    input: { root, analysed: chosen.node, isRaw, shape: [cells, genes], unread: [...raw, ...unread] },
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
