import { createWriteStream, mkdirSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { blocksOf, materialize, type SparseMatrix } from "#compute/sparse.ts";
import type { Dataset } from "#io/dataset.ts";

export function writeGzip(path: string, lines: Iterable<string>, level = 1): Promise<void> {
  return pipeline(lines, createGzip({ level }), createWriteStream(path));
}

function* mtxLines(matrix: SparseMatrix): Generator<string> {
  const entries = [...blocksOf(matrix)].reduce((sum, [{ values }]) => sum + values.length, 0);
  let text = `%%MatrixMarket matrix coordinate integer general\n${matrix.cols} ${matrix.rows} ${entries}\n`;
  for (const [{ rows, offsets, columns, values }, firstRow] of blocksOf(matrix)) {
    for (let row = 0; row < rows; row++) {
      for (let at = offsets[row]; at < offsets[row + 1]; at++)
        text += `${columns[at] + 1} ${firstRow + row + 1} ${values[at]}\n`;
      if (text.length < 1 << 16) continue;
      yield text;
      text = "";
    }
  }
  yield text;
}

/** A 10x barcode for each row, from which {@link rowOfBarcode} tells the row. */
export function tenxBarcodes(count: number): string[] {
  const basesOf = (row: number) =>
    [...row.toString(4).padStart(16, "0")].map((digit) => "ACGT"[Number(digit)]);
  return Array.from({ length: count }, (_, row) => `${basesOf(row).join("")}-1`);
}

export function rowOfBarcode(name: string): number {
  return [...name.slice(-18, -2)].reduce((row, base) => 4 * row + "ACGT".indexOf(base), 0);
}

/** Writes the three files of Cell Ranger, and returns the folder. */
export async function writeTenxFolder(
  folder: string,
  { matrix, geneNames }: Pick<Dataset, "matrix" | "geneNames">,
  gzipLevel = 1,
): Promise<string> {
  mkdirSync(folder, { recursive: true });
  await writeGzip(join(folder, "barcodes.tsv.gz"), [`${tenxBarcodes(matrix.rows).join("\n")}\n`]);
  await writeGzip(join(folder, "features.tsv.gz"), [
    geneNames.map((name) => `${name}\t${name}\tGene Expression\n`).join(""),
  ]);
  await writeGzip(join(folder, "matrix.mtx.gz"), mtxLines(materialize(matrix)), gzipLevel);
  return folder;
}
