// The benchmarks' simulated data of real size, in the formats that other programs write. Each file is made once.
import { execFileSync } from "node:child_process";
import {
  createWriteStream,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
} from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { range } from "#compute/indices.ts";
import { blocksOf, toCsr } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import type { Dataset } from "#io/dataset.ts";
import { transposeSparse } from "#io/matrix/build.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openDataset } from "#io/open.ts";
import { client } from "#testing/clients.ts";
import { writeTenxFolder } from "#testing/tenx-folder.ts";
import { BENCH_FOLDER, simulatedFile } from "./simulated-file.ts";

/** zlib's default, which R also uses. */
const GZIP_LEVEL = 6;
const SAMPLES = 4;

function* csvLines({ matrix, cellNames, geneNames }: Dataset): Generator<string> {
  yield `gene,${cellNames.join()}\n`;
  for (const [{ rows, offsets, columns, values }, firstRow] of blocksOf(transposeSparse(matrix))) {
    for (let row = 0; row < rows; row++) {
      const counts = new Int32Array(matrix.rows);
      for (let at = offsets[row]; at < offsets[row + 1]; at++) counts[columns[at]] = values[at];
      yield `${geneNames[firstRow + row]},${counts.join()}\n`;
    }
  }
}

const SAVE_RDS = `
  args <- commandArgs(TRUE); n <- as.integer(args[3:5]); arrays <- file(args[1], "rb")
  p <- readBin(arrays, "integer", n[2] + 1); i <- readBin(arrays, "integer", n[3]); x <- readBin(arrays, "double", n[3], size = 4)
  saveRDS(Matrix::sparseMatrix(i = i, p = p, x = x, dims = n[1:2], index1 = FALSE,
    dimnames = list(paste0("gene", seq_len(n[1])), paste0("cell", seq_len(n[2])))), args[2])`;

const WRITERS = {
  "mtx.gz": (dataset, path) => writeTenxFolder(path, dataset, GZIP_LEVEL),
  async "samples-mtx.gz"(dataset, path) {
    const cells = range(dataset.matrix.rows);
    for (let sample = 0; sample < SAMPLES; sample++) {
      const own = cells.subarray((cells.length * sample) / SAMPLES, (cells.length * (sample + 1)) / SAMPLES);
      const folder = await writeTenxFolder(
        join(path, "next"),
        { ...dataset, matrix: selectRows(dataset.matrix, own) },
        GZIP_LEVEL,
      );
      // Side by side, as GEO has them.
      for (const name of readdirSync(folder))
        renameSync(join(folder, name), join(path, `sample${sample + 1}_${name}`));
      rmdirSync(folder);
    }
  },
  async rds({ matrix }, path) {
    const { rows, cols, offsets, columns, values } = toCsr(matrix);
    const arrays = [offsets, columns, values].map(
      (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength),
    );
    await pipeline(arrays, createWriteStream(`${path}.arrays`));
    const sizes = [cols, rows, values.length].map(String);
    execFileSync("Rscript", ["-e", SAVE_RDS.trim(), `${path}.arrays`, path, ...sizes]);
    rmSync(`${path}.arrays`);
  },
  csv: (dataset, path) => pipeline(csvLines(dataset), createWriteStream(path)),
} satisfies Record<string, (dataset: Dataset, path: string) => Promise<unknown>>;

export type Format = keyof typeof WRITERS;

async function madeOnce(name: string, write: (path: string) => Promise<unknown>): Promise<string> {
  const folder = join(BENCH_FOLDER, "formats");
  const path = join(folder, name);
  if (existsSync(path)) return path;
  console.error(`Writing ${path}`);
  const draft = join(folder, `draft-${name}`);
  mkdirSync(folder, { recursive: true });
  rmSync(draft, { recursive: true, force: true });
  await write(draft);
  renameSync(draft, path);
  return path;
}

export function fileInFormat(cells: number, format: Format): Promise<string> {
  return madeOnce(`${cells}-cells.${format}`, async (path) => {
    const dataset = await openDataset(sourcesOfPaths([await simulatedFile(cells, SAMPLES, "real")]));
    await WRITERS[format](dataset, path).finally(dataset.close);
  });
}

const TILE = `
import sys, anndata as ad, scipy.sparse as sp
source, tiles, form, path = sys.argv[1:]
given = ad.read_h5ad(source)
tiled = ad.AnnData(sp.vstack([given.X.asformat(form[:3])] * int(tiles), form[:3]), var=given.var)
ad.settings.zarr_write_format = 3
(tiled.write_zarr if form.endswith("zarr") else tiled.write_h5ad)(path)`;

/** The cells several times over, as today's anndata writes them. */
export function tiledFile(cells: number, tiles: number, format: "csc.h5ad" | "csr.zarr"): Promise<string> {
  return madeOnce(`${cells}-cells-${tiles}-times.${format}`, async (path) => {
    const source = await simulatedFile(cells, SAMPLES, "real");
    client("python", ["-W", "ignore", "-c", TILE, source, String(tiles), format, path], BENCH_FOLDER);
  });
}
