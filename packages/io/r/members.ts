// What a list or workspace holds: samples, other forms of the same cells, and annotations of them.

import { takeRowsOf, textsOfColumn } from "../columns.ts";
import type { Column } from "../dataset.ts";
import { positionsByName } from "../names.ts";
import { isSummaryOfGenes, looksLikeCells, looksLikeGenes } from "../table/names.ts";
import { columnOfVector, columnsOfFrame, frameOf } from "./frame.ts";
import { lookOfRMatrix } from "./matrix.ts";
import { type PlainMatrix, shapeOf } from "./plain.ts";
import { classesOf, entriesOf, type RValue, slot, stringsOf } from "./value.ts";

/** An object that is not itself a plain list. */
export interface Member {
  /** The name or number of each list element on the way to it. */
  readonly path: readonly string[];
  /** Its place in its list. */
  readonly index: number;
  readonly value: RValue;
}

export interface MatrixMember extends Member {
  readonly plain: PlainMatrix;
}

export function membersOf(value: RValue, path: readonly string[] = [], index = 0): Member[] {
  const list = classesOf(value)[0] === "SimpleList" ? slot(value, "listData") : value;
  const isList =
    list.type === "pairlist" || (list.type === "list" && !classesOf(list).includes("data.frame"));
  if (!isList) return [{ path, index, value }];
  return entriesOf(list).flatMap(([name, item], at) =>
    membersOf(item, [...path, name || String(at + 1)], at),
  );
}

const LAYER_NAME =
  /^(raw|norm(ali[sz]ed)?|log|scaled?)?[._]?(counts?|data|exprs?|tpm|cpm|fpkm|(un)?spliced|raw|norm|scaled)$/i;

/** Other genes are allowed for other cells, as with a second species: merging then says what is shared. */
function fitsWith(a: PlainMatrix, b: PlainMatrix): boolean {
  if (looksLikeGenes(b.geneNames ?? []) && a.cellNames?.[0] !== b.cellNames?.[0]) return true;
  if (!a.geneNames || !b.geneNames)
    return a.geneNames === b.geneNames && shapeOf(a).genes === shapeOf(b).genes;
  const known = new Set(a.geneNames);
  return (
    b.geneNames.filter((name) => known.has(name)).length > 0.1 * Math.min(known.size, b.geneNames.length)
  );
}

const FEWEST_CELLS = 20;

/** A table about the genes, such as a profile or the means of clusters. A very small sample is stored like the rest. */
function isSummary(largest: PlainMatrix, other: PlainMatrix): boolean {
  const { cellNames = [], format, matrix } = other;
  if (isSummaryOfGenes(cellNames)) return true;
  const { cells } = shapeOf(other);
  if (cells >= FEWEST_CELLS || 5 * cells > shapeOf(largest).cells || looksLikeCells(cellNames)) return false;
  return (
    format !== largest.format ||
    matrix.storage.form !== largest.matrix.storage.form ||
    lookOfRMatrix(matrix) !== lookOfRMatrix(largest.matrix)
  );
}

/** Simulated samples may all number their cells alike, so equal names alone do not make two matrices one sample. */
function areFormsOfOneSample(a: MatrixMember, b: MatrixMember): boolean {
  const [first, second] = [a.plain.cellNames, b.plain.cellNames];
  if (
    shapeOf(a.plain).cells !== shapeOf(b.plain).cells ||
    first?.some((name, cell) => name !== second?.[cell])
  )
    return false;
  const differAsLayers = a.path.some((name, depth) => name !== b.path[depth] && LAYER_NAME.test(name));
  return (
    differAsLayers ||
    first?.some((name) => /[ACGT]{12}/.test(name)) ||
    lookOfRMatrix(a.plain.matrix) !== lookOfRMatrix(b.plain.matrix)
  );
}

/** The matrices that have the genes of the largest, grouped by sample. Embeddings and the like fall away. */
export function groupBySample(matrices: readonly MatrixMember[], keepsSummaries = false): MatrixMember[][] {
  const weight = ({ plain }: MatrixMember) => {
    const { rows, cols, rowNames, colNames } = plain.matrix;
    const isCellsByCells = rows === cols && rowNames?.[0] === colNames?.[0];
    return isCellsByCells ? 0 : rows * cols;
  };
  const largest = matrices.reduce((best, next) => (weight(next) > weight(best) ? next : best));
  const groups: MatrixMember[][] = [];
  for (const member of matrices.filter(
    (other) =>
      other === largest ||
      (fitsWith(largest.plain, other.plain) && (keepsSummaries || !isSummary(largest.plain, other.plain))),
  )) {
    const group = groups.find(([first]) => areFormsOfOneSample(first, member));
    if (group) group.push(member);
    else groups.push([member]);
  }
  return groups;
}

function columnsForCells(
  file: string,
  { path, value }: Member,
  cellNames: readonly string[],
  byPosition: boolean,
): Map<string, Column> | undefined {
  const frame = frameOf(file, value);
  if (!frame) {
    const names = stringsOf(slot(value, "names"));
    const rows =
      names.length > 0 ? positionsByName(cellNames, names) : byPosition && Int32Array.from(cellNames.keys());
    const column = rows && columnOfVector(file, value, names.length || cellNames.length);
    const name = path.findLast((part) => !/^\d+$/.test(part)) ?? "annotation";
    return rows && column ? takeRowsOf(new Map([[name, column]]), rows) : undefined;
  }
  if (frame.rows < cellNames.length) return undefined;
  const columns = columnsOfFrame(file, frame);
  const keys = [...columns.values()].filter(
    (column) => column.type === "category" && column.levels.length >= cellNames.length,
  );
  for (const names of [frame.rowNames ?? [], ...keys.map(textsOfColumn)]) {
    const rows = positionsByName(cellNames, names);
    if (rows) return takeRowsOf(columns, rows);
  }
}

/**
 * The frames and vectors beside a matrix that name all its cells. Where a list of them runs parallel to
 * the samples, only the one in the same place counts, since cell names may repeat between samples.
 */
export function annotationsFor(
  file: string,
  sample: Member,
  cellNames: readonly string[],
  candidates: readonly Member[],
  sampleCount: number,
): Map<Member, Map<string, Column>> {
  const folderOf = ({ path }: Member) => path.slice(0, -1).join("/");
  const inFolder = candidates.filter((member) => folderOf(member) === folderOf(sample));
  const found = new Map<Member, Map<string, Column>>();
  for (const member of [...inFolder, ...candidates.filter((other) => !inFolder.includes(other))]) {
    const siblings = candidates.filter((other) => folderOf(other) === folderOf(member));
    const isParallel = sampleCount > 1 && siblings.length === sampleCount && !inFolder.includes(member);
    const namesake = siblings.find(({ path }) => path.at(-1) === sample.path.at(-1));
    if (isParallel && member !== (namesake ?? siblings[sample.index])) continue;
    const columns = columnsForCells(file, member, cellNames, sampleCount === 1 && cellNames.length > 1);
    if (columns) found.set(member, columns);
  }
  return found;
}
