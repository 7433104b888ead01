import { factorOf } from "#compute/factor.ts";
import type { Monitor } from "#compute/job.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { chooseGenome } from "../features.ts";
import { type Sample, sampleNameOf } from "../sample.ts";
import { openStored } from "../tree/matrix.ts";
import { arrayAt, groupAt, labelsOf, requireArray, type TreeGroup } from "../tree/node.ts";

/** Groups that hold a 10x matrix: "matrix" from Cell Ranger 3 on, one per genome before. */
export function tenxGroups(root: TreeGroup): TreeGroup[] {
  const holdsMatrix = ({ names }: TreeGroup) =>
    ["data", "indptr", "barcodes"].every((name) => names.includes(name));
  const groups = [root, ...root.names.flatMap((name) => groupAt(root, name) ?? [])].filter(holdsMatrix);
  const current = groups.filter(({ path }) => path === "matrix");
  return current.length > 0 ? current : groups;
}

function chooseGroup(groups: readonly TreeGroup[], genome: string | undefined): TreeGroup {
  const [{ file, path }] = groups;
  const genomes = groups.map((group) => group.path);
  if (groups.length === 1 && (genome === undefined || path === "matrix" || path === "")) return groups[0];
  return groups[chooseGenome(file, genomes, genome)];
}

export async function readTenx(root: TreeGroup, options: ReadOptions, monitor: Monitor): Promise<Sample> {
  const { file } = root;
  const groups = tenxGroups(root);
  const group = chooseGroup(groups, options.genome);
  const [genes, cells] = await requireArray(group, "shape").numbers();
  const list = async (count: number, ...paths: string[]): Promise<string[] | undefined> => {
    const [array] = paths.flatMap((path) => arrayAt(group, path) ?? []);
    if (!array) return undefined;
    if (array.shape.length === 1 && array.shape[0] === count) return labelsOf(array);
    throw damaged(file, `${array.path} lists ${array.shape[0]} names where the matrix needs ${count}`);
  };
  const cellNames = await list(cells, "barcodes");
  const ids = await list(genes, "features/id", "genes");
  const symbols = await list(genes, "features/name", "gene_names", "features");
  const geneNames = symbols ?? ids;
  if (!cellNames || !geneNames) throw damaged(file, "it has no names for its genes");
  const columns = new Map<string, Column>();
  for (const [name, path] of Object.entries({
    feature_types: "features/feature_type",
    genome: "features/genome",
  })) {
    const texts = await list(genes, path);
    if (texts) columns.set(name, { type: "category", ...factorOf(texts) });
  }
  const sparse = { pointers: requireArray(group, "indptr"), indices: requireArray(group, "indices") };
  const stored = { cells, genes, rowsAre: "cells", values: requireArray(group, "data"), sparse } as const;
  const available = groups.map(({ path }) => path);
  return {
    name: sampleNameOf(file),
    files: [file],
    format: "10x HDF5",
    ...(await openStored(stored, { file, cellNames, geneNames }, monitor)),
    cellNames,
    geneNames,
    geneIds: symbols && ids,
    var: columns,
    choices: groups.length > 1 ? [{ option: "genome", chosen: group.path, available }] : [],
  };
}
