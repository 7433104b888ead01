import { formatCount } from "#compute/errors.ts";
import { factorOf } from "#compute/factor.ts";
import { indicesWhere, joinIndices } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { blocksOf, type Csr, type SparseMatrix } from "#compute/sparse.ts";
import { takeColumn, takeRowsOf, textAt } from "../columns.ts";
import type { Column, ReadOptions } from "../dataset.ts";
import { damaged } from "../faults.ts";
import { nameGenes } from "../features.ts";
import { RowBuilder } from "../matrix/build.ts";
import { positionsByName } from "../names.ts";
import type { Sample } from "../sample.ts";
import { columnOfVector, columnsOfFrame, frameOf } from "./frame.ts";
import { chooseLayer, embeddingsOf, type Layer, leftOutNotices, noMatrix } from "./layers.ts";
import { matrixOf, type RMatrix, readMatrix } from "./matrix.ts";
import { classesOf, entriesOf, type RValue, slot, stringsOf } from "./value.ts";

/** A stored matrix, and where its rows and columns lie among the features and cells of its assay. */
interface Part {
  readonly name: string;
  readonly value: RValue;
  readonly matrix: RMatrix | undefined;
  readonly features: Int32Array;
  readonly cells: Int32Array;
}

interface SeuratLayer extends Layer {
  readonly assay: RValue;
  readonly featureNames: readonly string[];
  readonly cellNames: readonly string[];
  /** Several where version 5 has split the layer by sample. */
  readonly parts: readonly Part[];
  /** The layers of the same kind that hold other features, such as antibodies. */
  readonly otherTypes?: readonly (readonly Part[])[];
}

const LAYER_STEM = /^(counts|data|scale\.data)(\.|$)/;

const OTHER_TYPE = /\.(\w+.Capture|Peaks|Custom)(\.|$)/i;

export const isSeurat = (value: RValue) =>
  slot(value, "assays").type === "list" && value.attributes.has("meta.data");
export const isSeuratAssay = (value: RValue) => /^(SCT|Chromatin)?Assay5?$/.test(classesOf(value)[0] ?? "");

function rankOfAssay(name: string, active: string | undefined): number {
  if (/^(RNA|originalexp|Spatial)$/i.test(name)) return name === active ? 0 : 1;
  if (/adt|hto|cite|prot|antibod|atac|peak|chromvar|predict|crispr|guide/i.test(name)) return 6;
  if (/^SCT/i.test(name)) return 4;
  if (/integrat|mnn|sketch|impute|alra|magic/i.test(name)) return 5;
  return name === active ? 2 : 3;
}

/** Versions 3 and 4: three slots, each with its own names. */
function slotLayers(file: string, assay: RValue) {
  return ["counts", "data", "scale.data"].flatMap((name) => {
    const value = slot(assay, name);
    const matrix = matrixOf(file, value);
    if (matrix ? matrix.rows === 0 : value.type !== "S4") return [];
    const [featureNames, cellNames] = [matrix?.rowNames ?? [], matrix?.colNames ?? []];
    const [features, cells] = [featureNames, cellNames].map((names) => Int32Array.from(names.keys()));
    return { name, featureNames, cellNames, parts: [{ name, value, matrix, features, cells }] };
  });
}

/** Version 5 has a table of which features, and one of which cells, each layer holds. */
function membership(file: string, assay: RValue, axis: "features" | "cells") {
  const { rowNames, colNames, storage } = matrixOf(file, slot(assay, axis)) ?? {};
  if (!rowNames || !colNames || storage?.form !== "dense")
    throw damaged(file, `an assay does not list its ${axis}`);
  const of = (layer: string) => {
    if (!colNames.includes(layer)) throw damaged(file, `the layer "${layer}" has no list of its ${axis}`);
    const held = storage.column(colNames.indexOf(layer));
    return indicesWhere(rowNames.length, (row) => held[row] === 1);
  };
  return { names: rowNames, of };
}

function shareFeatures(a: Part, b: Part): boolean {
  const known = new Set(a.features);
  return (
    2 * b.features.filter((feature) => known.has(feature)).length > Math.min(known.size, b.features.length)
  );
}

/**
 * Parts with different cells are a split by sample. Parts that share cells, such as "counts.Gene Expression.1" and
 * "counts.Antibody Capture.1", each join those that have their features. Gene expression comes first.
 */
function groupByFeatureType(parts: readonly Part[], asVersion1?: boolean): Part[][] {
  const areDisjoint = (some: readonly Part[]) => {
    const cells = joinIndices(some.map((part) => part.cells));
    return new Set(cells).size === cells.length;
  };
  if (areDisjoint(parts)) return [[...parts]];
  if (asVersion1) return parts.map((part) => [part]);
  const groups: Part[][] = [];
  for (const part of parts) {
    const group = groups.find((others) => shareFeatures(others[0], part) && areDisjoint([...others, part]));
    if (group) group.push(part);
    else groups.push([part]);
  }
  const isOther = (group: readonly Part[]) => Number(group.some(({ name }) => OTHER_TYPE.test(name)));
  return groups.sort((a, b) => isOther(a) - isOther(b) || b[0].features.length - a[0].features.length);
}

/** What the parts' names begin with, if that tells them from the other groups. */
function nameOfGroup(group: readonly Part[], groups: readonly (readonly Part[])[]): string {
  const startOf = (parts: readonly Part[]) => {
    const [first, ...rest] = parts.map(({ name }) => name.split("."));
    const end = first.findIndex((word, at) => rest.some((words) => words[at] !== word));
    return first.slice(0, end < 0 ? undefined : end).join(".");
  };
  const start = startOf(group);
  return groups.some((other) => other !== group && startOf(other) === start) ? group[0].name : start;
}

function listedLayers(file: string, assay: RValue, asVersion1?: boolean) {
  const stored = entriesOf(slot(assay, "layers"));
  if (stored.length === 0) return [];
  const [features, cells] = [membership(file, assay, "features"), membership(file, assay, "cells")];
  const byStem = new Map<string, Part[]>();
  for (const [name, value] of stored) {
    const stem = LAYER_STEM.exec(name)?.[1] ?? name;
    const part = {
      name,
      value,
      matrix: matrixOf(file, value),
      features: features.of(name),
      cells: cells.of(name),
    };
    byStem.set(stem, [...(byStem.get(stem) ?? []), part]);
  }
  return [...byStem].flatMap(([stem, parts]) => {
    const groups = groupByFeatureType(parts, asVersion1);
    return groups.map((group) => ({
      name: groups.length === 1 ? stem : nameOfGroup(group, groups),
      featureNames: features.names,
      cellNames: cells.names,
      parts: group,
      otherTypes: groups.filter(
        (other) => !other.some((part) => shareFeatures(part, group[0])) && other !== group,
      ),
    }));
  });
}

function layersOf(file: string, object: RValue, asVersion1?: boolean): SeuratLayer[] {
  const [active] = stringsOf(slot(object, "active.assay"));
  const assays = isSeurat(object) ? entriesOf(slot(object, "assays")) : [["RNA", object] as const];
  return assays.flatMap(([assayName, assay]) =>
    (assay.attributes.has("layers") ? listedLayers(file, assay, asVersion1) : slotLayers(file, assay)).map(
      (layer) => {
        const { matrix, value } = layer.parts.find((part) => !part.matrix) ?? layer.parts[0];
        return {
          ...layer,
          name: `${assayName}/${layer.name}`,
          assayRank: rankOfAssay(assayName, active),
          assay,
          matrix,
          value,
        };
      },
    ),
  );
}

const namesAt = (names: readonly string[], positions: Int32Array) => Array.from(positions, (at) => names[at]);

function readPart(
  file: string,
  layer: SeuratLayer,
  { name, matrix, features, cells }: Part,
  monitor: Monitor,
): Promise<SparseMatrix> {
  if (matrix?.rows !== features.length || matrix.cols !== cells.length) {
    throw damaged(file, `the layer "${name}" does not have a name for each of its features and cells`);
  }
  const place = {
    file,
    geneNames: namesAt(layer.featureNames, features),
    cellNames: namesAt(layer.cellNames, cells),
  };
  return readMatrix(matrix, "cells", place, monitor);
}

/** Joins the parts in the assay's order of cells. A feature that a part lacks is zero there, as in JoinLayers. */
async function readLayer(file: string, layer: SeuratLayer, monitor: Monitor) {
  const { parts } = layer;
  const [features, cells] = (["features", "cells"] as const).map((axis) =>
    Int32Array.from(new Set(parts.flatMap((part) => [...part[axis]]))).sort(),
  );
  if (parts.length === 1) return { matrix: await readPart(file, layer, parts[0], monitor), features, cells };
  const geneOf = new Map(Array.from(features, (feature, gene) => [feature, gene]));
  const rowOfCell: { block: Csr; row: number; genes: Int32Array; part: string }[] = [];
  for (const part of parts) {
    const genes = part.features.map((feature) => geneOf.get(feature) ?? -1);
    for (const [block, firstRow] of blocksOf(await readPart(file, layer, part, monitor))) {
      for (let row = 0; row < block.rows; row++)
        rowOfCell[part.cells[firstRow + row]] = { block, row, genes, part: part.name };
    }
  }
  const builder = new RowBuilder({ file }, features.length);
  for (const cell of cells) {
    const { block, row, genes } = rowOfCell[cell];
    for (let entry = block.offsets[row]; entry < block.offsets[row + 1]; entry++)
      builder.add(genes[block.columns[entry]], block.values[entry]);
    builder.endRow();
  }
  const ownName = `${layer.name.slice(layer.name.indexOf("/") + 1)}.`;
  const sampleOf = (part: string) => part.replace(part.startsWith(ownName) ? ownName : LAYER_STEM, "");
  const split = factorOf(Array.from(cells, (cell) => sampleOf(rowOfCell[cell].part)));
  return { matrix: builder.finish(), features, cells, split };
}

/** Adds a grouping of the cells unless it is trivial or a column already holds it. */
function addGrouping(obs: Map<string, Column>, name: string, column: Column | undefined): void {
  if (column?.type !== "category" || new Set(column.codes).size < 2 || obs.has(name)) return;
  const isSame = (other: Column) =>
    column.codes.every((_, cell) => textAt(other, cell) === textAt(column, cell));
  if (![...obs.values()].some(isSame)) obs.set(name, column);
}

function cellAnnotations(
  file: string,
  object: RValue,
  cellNames: readonly string[],
  leftOut: string[],
): Map<string, Column> {
  const frame = frameOf(file, slot(object, "meta.data"));
  if (!frame || !isSeurat(object)) return new Map();
  const rows = frame.rowNames && positionsByName(cellNames, frame.rowNames);
  // Joins in dplyr drop the row names, and Seurat then goes by position.
  if (!rows && (frame.rowNames || frame.rows !== cellNames.length)) {
    leftOut.push("meta.data");
    return new Map();
  }
  const columns = columnsOfFrame(file, frame, leftOut);
  const obs = rows ? takeRowsOf(columns, rows) : columns;
  const identities = slot(object, "active.ident");
  const identityNames = stringsOf(slot(identities, "names"));
  const identityRows = positionsByName(cellNames, identityNames);
  const identity = columnOfVector(file, identities, identityNames.length);
  addGrouping(obs, "ident", identity && identityRows && takeColumn(identity, identityRows));
  return obs;
}

/** A Seurat object of version 3 to 5, or one assay of it. */
export async function readSeurat(
  file: string,
  object: RValue,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Omit<Sample, "name" | "files">> {
  const layers = layersOf(file, object, options.asVersion1);
  if (layers.length === 0) throw noMatrix(file, "a Seurat object");
  const { layer, about } = chooseLayer(file, layers, options.layer);
  const { matrix, features, cells, split } = await readLayer(file, layer, monitor);
  const cellNames = namesAt(layer.cellNames, cells);
  const geneNames = namesAt(layer.featureNames, features);

  const leftOut: string[] = [];
  const obs = cellAnnotations(file, object, cellNames, leftOut);
  addGrouping(obs, "layer", split && { type: "category", ...split });
  const reductions = entriesOf(slot(object, "reductions")).map(
    ([name, reduction]) => [name, slot(reduction, "cell.embeddings")] as const,
  );
  const obsm = embeddingsOf(file, reductions, { names: cellNames, matchBy: "name" }, leftOut);
  const featureFrame = frameOf(
    file,
    slot(layer.assay, layer.assay.attributes.has("layers") ? "meta.data" : "meta.features"),
  );
  const featureRows =
    featureFrame?.rows === layer.featureNames.length
      ? features
      : positionsByName(geneNames, featureFrame?.rowNames ?? []);
  const genes = nameGenes(
    geneNames,
    featureRows ? takeRowsOf(columnsOfFrame(file, featureFrame), featureRows) : new Map(),
  );

  const notices = [...about.notices, ...leftOutNotices(file, leftOut)];
  if (layer.parts.some((part) => part.features.length < features.length)) {
    notices.push(
      `${file}: the parts of ${layer.name} differ in their genes. A gene that a part lacks counts as 0 there.`,
    );
  }
  const leftOutTypes = (layer.otherTypes ?? []).map((parts) => {
    const count = new Set(joinIndices(parts.map((part) => part.features))).size;
    return `${formatCount(count)} ${nameOfGroup(parts, []).replace(LAYER_STEM, "")}`;
  });
  if (leftOutTypes.length > 0) {
    notices.push(
      `${file}: only the ${formatCount(features.length)} features of ${layer.name} are analysed; left out: ${leftOutTypes.join(", ")}.`,
    );
  }
  const allCells = isSeurat(object) ? frameOf(file, slot(object, "meta.data"))?.rows : layer.cellNames.length;
  if (allCells !== undefined && cells.length < allCells) {
    notices.push(
      `${file}: ${layer.name} has only ${formatCount(cells.length)} of the object's ${formatCount(allCells)} cells. The others are left out.`,
    );
  }
  return { format: "Seurat object", matrix, cellNames, ...genes, obs, obsm, ...about, notices };
}
