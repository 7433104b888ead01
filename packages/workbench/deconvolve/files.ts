// A deconvolution as the files that the command line writes and the app exports.
import type { Matrix64 } from "#compute/matrix.ts";
import { type CsvValue, csvLines } from "#io/table/write.ts";
import { DIFFERENCE_COLUMNS } from "#methods/scadie/differences.ts";
import { SCADIE_CITATION } from "#methods/scadie/parameters.ts";
import type { Deconvolution } from "./deconvolve.ts";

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

function* differenceRows({ genes, cellTypes, differences, fdr }: Deconvolution): Generator<CsvValue[]> {
  yield ["gene", "cellType", ...DIFFERENCE_COLUMNS, ...(fdr ? ["fdr"] : [])];
  const columns = [...DIFFERENCE_COLUMNS.map((column) => differences[column]), ...(fdr ? [fdr] : [])];
  let row = 0;
  for (const gene of genes) {
    for (const cellType of cellTypes) {
      yield [gene, cellType, ...columns.map((values) => values[row])];
      row++;
    }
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
  "start.csv",
  "summary.json",
] as const;
export type DeconvolutionFile = (typeof DECONVOLUTION_FILES)[number];

/** Each file's text, in pieces that are made as they are read. */
export function deconvolutionFiles(result: Deconvolution): Record<DeconvolutionFile, Iterable<string>> {
  const shares = (matrix: Matrix64) =>
    csvLines(matrixRows("sample", result.samples, result.cellTypes, matrix));
  return {
    "proportions.csv": shares(result.proportions),
    "differences.csv": csvLines(differenceRows(result)),
    "start.csv": shares(result.start),
    "summary.json": [`${JSON.stringify(summaryOf(result), null, 2)}\n`],
  };
}
