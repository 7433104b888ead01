// A deconvolution as the files that the command line writes and the app exports.
import type { Matrix64 } from "#compute/matrix.ts";
import { type CsvValue, csvLines } from "#io/table/write.ts";
import { DIFFERENCE_COLUMNS } from "#methods/scadie/differences.ts";
import { SCADIE_CITATION } from "#methods/scadie/parameters.ts";
import type { Deconvolution } from "./deconvolve.ts";
import { type DifferenceRow, differenceRow, filterDifferences } from "./rows.ts";

/** A table with `corner` above the row names. */
export function* matrixRows(
  corner: string,
  rowNames: readonly string[],
  columnNames: readonly string[],
  { cols, data }: Matrix64,
): Generator<CsvValue[]> {
  yield [corner, ...columnNames];
  for (const [row, name] of rowNames.entries()) yield [name, ...data.subarray(row * cols, (row + 1) * cols)];
}

function* differenceRows(
  result: Deconvolution,
  rows: Iterable<number>,
  columns: readonly (keyof DifferenceRow)[],
): Generator<CsvValue[]> {
  yield [...columns];
  for (const row of rows) {
    const values = differenceRow(result, row);
    yield columns.map((column) => values[column]);
  }
}

export function summaryOf(result: Deconvolution) {
  const { name, startedFrom, groups, samples, groupOf, cellTypes, hits, shuffledHits, replicates } = result;
  const { markers, parameters, seed, notices } = result;
  return {
    method: "SCADIE",
    citation: SCADIE_CITATION,
    bulk: name,
    startedFrom,
    groups: groups.map((name, group) => ({
      name,
      samples: samples.filter((_, at) => groupOf[at] === group),
    })),
    genes: result.genes.length,
    ...{ cellTypes, replicates, hits, shuffledHits, markers, parameters, seed, notices },
  };
}

export const DECONVOLUTION_FILES = [
  "proportions.csv",
  "differences.csv",
  "hits.csv",
  "start.csv",
  "summary.json",
] as const;
export type DeconvolutionFile = (typeof DECONVOLUTION_FILES)[number];

/** Each file's text, in pieces that are made as they are read. */
export function deconvolutionFiles(result: Deconvolution): Record<DeconvolutionFile, Iterable<string>> {
  const shares = (matrix: Matrix64) =>
    csvLines(matrixRows("sample", result.samples, result.cellTypes, matrix));
  const columns = ["gene", "cellType", ...DIFFERENCE_COLUMNS] as const;
  const hits = filterDifferences(result, { onlyHits: true });
  return {
    "proportions.csv": shares(result.proportions),
    "differences.csv": csvLines(differenceRows(result, result.differences.p.keys(), columns)),
    "hits.csv": csvLines(differenceRows(result, hits, [...columns, "fdr"])),
    "start.csv": shares(result.start),
    "summary.json": [`${JSON.stringify(summaryOf(result), null, 2)}\n`],
  };
}
