import { checkpoint, type Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { Sink } from "#io/sink.ts";
import { csvLines } from "#io/table/write.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { embeddingRows, labelRows } from "./tables.ts";
import { float32Value } from "./text.ts";
import { writeZip } from "./zip.ts";

/** 10x's lists have no quoting. */
const field = (text: string) => text.replace(/[\t\r\n"]/g, "_");

async function matrixHeader(matrix: SparseMatrix, job: Job): Promise<string> {
  let entries = 0;
  let isWhole = true;
  for (const [{ rows, offsets, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(job, "Counting values", firstRow / matrix.rows);
    entries += offsets[rows];
    isWhole &&= values.subarray(0, offsets[rows]).every(Number.isInteger);
  }
  const type = isWhole ? "integer" : "real";
  return `%%MatrixMarket matrix coordinate ${type} general\n${matrix.cols} ${matrix.rows} ${entries}\n`;
}

/** Genes × cells, a cell at a time. */
function* matrixLines(header: string, matrix: SparseMatrix): Generator<string> {
  yield header;
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(matrix)) {
    for (let row = 0; row < rows; row++) {
      const cell = ` ${firstRow + row + 1} `;
      let lines = "";
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        const value = values[entry];
        lines += `${columns[entry] + 1}${cell}${Number.isInteger(value) ? value : float32Value(value)}\n`;
      }
      yield lines;
    }
  }
}

/** A zip of the three files that Seurat's `Read10X` reads, with `metadata.csv` and a run's `embedding.csv`. */
export async function writeTenx(
  project: Project,
  sink: Sink,
  { run, ...options }: JobOptions & { run?: string } = {},
): Promise<void> {
  const { matrix, cellNames, geneNames, geneIds = geneNames } = project.dataset;
  const header = await matrixHeader(matrix, project.job(options));
  const files = {
    "barcodes.tsv.gz": cellNames.map((name) => `${field(name)}\n`),
    "features.tsv.gz": geneNames.map(
      (name, gene) => `${field(geneIds[gene])}\t${field(name)}\tGene Expression\n`,
    ),
    "metadata.csv": csvLines(labelRows(project)),
    ...(run !== undefined && { "embedding.csv": csvLines(embeddingRows(project, run)) }),
    "matrix.mtx.gz": matrixLines(header, matrix),
  };
  await writeZip(sink, files, options);
}
