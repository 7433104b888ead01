import { quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { textsOfColumn } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { nameGenes } from "../features.ts";
import { numberedNames, type Sample, sampleNameOf } from "../sample.ts";
import { type Candidate, chooseMatrix } from "../tree/choose-matrix.ts";
import { columnOfArray, matrixOfArray } from "../tree/column.ts";
import { openStored } from "../tree/matrix.ts";
import {
  arrayAt,
  groupAt,
  isNumeric,
  membersOf,
  requireArray,
  type TreeArray,
  type TreeGroup,
} from "../tree/node.ts";

const CELL_NAMES = [
  "cellid",
  "obs_names",
  "cell_names",
  "cell_id",
  "cellname",
  "barcode",
  "barcodes",
  "index",
];
const GENE_NAMES = ["gene", "var_names", "gene_names", "gene_name", "genes", "accession", "gene_id", "index"];

export function isLoom(root: TreeGroup): boolean {
  return arrayAt(root, "matrix") !== undefined && root.names.includes("row_attrs");
}

/** Loom writes what is not ASCII as XML character references. */
function decodeReferences(text: string): string {
  return text.replace(/&#(\d{1,7});/g, (whole, code) =>
    code <= 0x10ffff ? String.fromCodePoint(code) : whole,
  );
}

async function readAttributes(
  group: TreeGroup | undefined,
  rows: number,
  nameKeys: string[],
  skipped: string[],
) {
  const columns = new Map<string, Column>();
  const matrices = new Map<string, Matrix>();
  for (const [key, member] of await membersOf(group)) {
    if (member.kind === "array" && member.shape[0] !== rows) {
      throw damaged(
        member.file,
        `${member.path} has ${member.shape[0]} values where the matrix needs ${rows}`,
      );
    }
    const column = member.kind === "array" && member.shape.length === 1 && (await columnOfArray(member));
    if (column) {
      columns.set(
        key,
        column.type === "category" ? { ...column, levels: column.levels.map(decodeReferences) } : column,
      );
    } else if (member.kind === "array" && member.shape.length === 2 && isNumeric(member)) {
      matrices.set(key, await matrixOfArray(member));
    } else skipped.push(member.path);
  }
  const [named] = nameKeys.flatMap((wanted) => [...columns].filter(([key]) => key.toLowerCase() === wanted));
  if (named) columns.delete(named[0]);
  return { names: named && textsOfColumn(named[1]).map((name) => name ?? ""), columns, matrices };
}

function candidateOf(name: string, values: TreeArray): Candidate {
  const [genes, cells] = values.shape;
  return { name, path: values.path, stored: { cells, genes, rowsAre: "genes", values } };
}

export async function readLoom(root: TreeGroup, options: ReadOptions, monitor: Monitor): Promise<Sample> {
  const { file } = root;
  const candidates = [candidateOf("X", requireArray(root, "matrix"))];
  for (const [name, layer] of await membersOf(root.child("layers"))) {
    if (layer.kind === "array") candidates.push(candidateOf(name === "X" ? layer.path : name, layer));
  }
  const { chosen, look, choices, notices } = await chooseMatrix(file, candidates, options.layer);
  const { cells, genes } = chosen.stored;
  const skipped = ["col_graphs", "row_graphs"].filter((name) => groupAt(root, name)?.names.length);
  const byCell = await readAttributes(groupAt(root, "col_attrs"), cells, CELL_NAMES, skipped);
  const byGene = await readAttributes(groupAt(root, "row_attrs"), genes, GENE_NAMES, skipped);
  if (!byCell.names) notices.push(`${file} has no CellID attribute, so its cells are numbered.`);
  if (!byGene.names) notices.push(`${file} has no Gene attribute, so its genes are numbered.`);
  if (skipped.length > 0) notices.push(`${file}: not carried over: ${quoteList(skipped)}.`);
  const cellNames = byCell.names ?? numberedNames("cell", cells);
  const named = nameGenes(byGene.names ?? numberedNames("gene", genes), byGene.columns);
  return {
    name: sampleNameOf(file),
    files: [file],
    format: "loom",
    ...(await openStored(chosen.stored, { file, cellNames, geneNames: named.geneNames }, monitor)),
    look,
    matrixName: chosen.path,
    cellNames,
    ...named,
    obs: byCell.columns,
    obsm: byCell.matrices,
    varm: byGene.matrices,
    choices,
    notices,
  };
}
