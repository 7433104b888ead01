import { readFileSync } from "node:fs";
import { gunzipSync, unzipSync } from "fflate";
import { type Source, sourceOfBytes } from "#io/source.ts";

/** What every file in packages/io/fixtures holds. */
export const FIXTURE = {
  counts: Array.from({ length: 12 }, (_, i) =>
    Array.from({ length: 7 }, (_, j) => (3 * i + 2 * j + i * j) % 5),
  ),
  cells: Array.from({ length: 12 }, (_, i) => `cell${i}`),
  genes: Array.from({ length: 7 }, (_, j) => `Gène${j}`),
  ids: Array.from({ length: 7 }, (_, j) => `ENSG${String(j).padStart(11, "0")}`),
};

const bytesOf = (name: string) =>
  new Uint8Array(readFileSync(new URL(`../packages/io/fixtures/${name}`, import.meta.url)));

/** An HDF5 file unpacked, or a zip as it is. */
export function fixture(name: string, path = name): Source {
  return sourceOfBytes(path, name.endsWith(".zip") ? bytesOf(name) : gunzipSync(bytesOf(`${name}.gz`)));
}

/** A zipped fixture as the files of a folder. */
export function fixtureFolder(name: string, folder: string): Source[] {
  return Object.entries(unzipSync(bytesOf(name))).map(([key, bytes]) =>
    sourceOfBytes(`${folder}/${key}`, bytes),
  );
}

/** The fixture's counts as a 10x triplet, by file name. */
export function mtxTexts(
  counts = FIXTURE.counts,
): Record<"matrix.mtx" | "barcodes.tsv" | "features.tsv", string> {
  const entries = counts.flatMap((row, i) =>
    row.flatMap((value, j) => (value === 0 ? [] : `${j + 1} ${i + 1} ${value}\n`)),
  );
  return {
    "matrix.mtx": `%%MatrixMarket matrix coordinate integer general\n%\n7 12 ${entries.length}\n${entries.join("")}`,
    "barcodes.tsv": `${FIXTURE.cells.join("\n")}\n`,
    "features.tsv": FIXTURE.genes.map((gene, j) => `${FIXTURE.ids[j]}\t${gene}\tGene Expression\n`).join(""),
  };
}

export function sourcesOfTexts(texts: Record<string, string>, prefix = ""): Source[] {
  return Object.entries(texts).map(([path, text]) =>
    sourceOfBytes(prefix + path, new TextEncoder().encode(text)),
  );
}
