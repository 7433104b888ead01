import {
  MARKER_COLUMNS,
  type MarkerColumns,
  type MarkerTable,
  type TopMarkerOptions,
  topMarkers,
} from "#analysis/markers/table.ts";
import { compareCodePoints } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import type { Dataset } from "#io/dataset.ts";
import type { CsvValue } from "#io/table/write.ts";
import { float32Value } from "../export/text.ts";

export type MarkerField = "gene" | "group" | keyof MarkerColumns;

export interface MarkerFilter extends TopMarkerOptions {
  /** "top" uses all the limits; "significant" only `maxPadj`, and keeps genes that are lower too. */
  show: "top" | "significant" | "all";
  /** A group's name. */
  group?: string;
  /** Part of a symbol or id, in any case. Genes that match are listed whatever `show` says. */
  search?: string;
  /** By default: by group, then as the top markers are ranked. */
  sort?: { by: MarkerField; descending: boolean };
}

type GeneNames = Pick<Dataset, "geneNames" | "geneIds">;

export const groupOfRow = ({ genes }: MarkerTable, row: number) => Math.floor(row / genes.length);
export const geneOfRow = ({ genes }: MarkerTable, row: number) => genes[row % genes.length];

function passingRows(
  table: MarkerTable,
  { geneNames, geneIds }: GeneNames,
  filter: MarkerFilter,
): Int32Array {
  const needle = filter.search?.trim().toLowerCase();
  if (!needle && filter.show === "top")
    return Int32Array.from(topMarkers(table, filter).flatMap((rows) => [...rows]));
  const all = range(table.pval.length);
  if (!needle)
    return filter.show === "all" ? all : all.filter((row) => table.padj[row] < (filter.maxPadj ?? 0.05));
  const matches = geneNames.map((name, gene) =>
    `${name}\n${geneIds?.[gene] ?? ""}`.toLowerCase().includes(needle),
  );
  return all.filter((row) => matches[geneOfRow(table, row)]);
}

/** The rows that pass, in order. Missing values come last in either direction. */
export function filterMarkers(table: MarkerTable, names: GeneNames, filter: MarkerFilter): Int32Array {
  const { by, descending } = filter.sort ?? { by: "group", descending: false };
  const sign = descending ? -1 : 1;
  const byNumber = (values: ArrayLike<number>, direction: number) => (a: number, b: number) =>
    Number(Number.isNaN(values[a])) - Number(Number.isNaN(values[b])) || direction * (values[a] - values[b]);
  const nameOf = (row: number) => names.geneNames[geneOfRow(table, row)];
  const byText = {
    gene: (a: number, b: number) => sign * compareCodePoints(nameOf(a), nameOf(b)),
    group: (a: number, b: number) => sign * (groupOfRow(table, a) - groupOfRow(table, b)),
  };
  const first = by === "gene" || by === "group" ? byText[by] : byNumber(table[by], sign);
  const effect = filter.minLog2FC === undefined ? table.logFC : table.log2FC;
  const byPadj = byNumber(table.padj, 1);
  return passingRows(table, names, filter)
    .filter((row) => filter.group === undefined || table.groups[groupOfRow(table, row)].name === filter.group)
    .sort((a, b) => first(a, b) || byPadj(a, b) || effect[b] - effect[a] || a - b);
}

/** The heading, then the given rows: by default all, by group and then gene in file order. */
export function* markerCsvRows(
  table: MarkerTable,
  { geneNames }: GeneNames,
  rows: Iterable<number> = range(table.pval.length),
): Generator<CsvValue[]> {
  yield ["gene", "group", ...MARKER_COLUMNS];
  const columns = MARKER_COLUMNS.map((name) => table[name]);
  for (const row of rows) {
    yield [
      geneNames[geneOfRow(table, row)],
      table.groups[groupOfRow(table, row)].name,
      ...columns.map((values) => (values instanceof Float32Array ? float32Value(values[row]) : values[row])),
    ];
  }
}

/** At most `limit` distinct genes to draw: the top markers of the filter's group, or the best few of every group. */
export function leadingGenes(
  table: MarkerTable,
  filter: Omit<MarkerFilter, "show">,
  limit: number,
): Int32Array {
  const lists = topMarkers(table, filter).filter(
    (rows, group) =>
      rows.length > 0 && (filter.group === undefined || table.groups[group].name === filter.group),
  );
  const share = Math.max(1, Math.floor(limit / lists.length));
  const genes = new Set<number>();
  for (const rows of lists) {
    const fresh = rows.map((row) => geneOfRow(table, row)).filter((gene) => !genes.has(gene));
    for (const gene of fresh.subarray(0, share)) genes.add(gene);
  }
  return Int32Array.from(genes).subarray(0, limit);
}
