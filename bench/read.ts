// Writes simulated data in each format, then times opening it and one pass over it, each in its own process.
// Arguments: [SMALL_CELLS LARGE_CELLS]
import { execFileSync, spawnSync } from "node:child_process";
import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { blocksOf, materialize, type SparseMatrix, toCsr } from "#compute/sparse.ts";
import type { Dataset } from "#io/dataset.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { transposeSparse } from "#io/matrix/build.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { openDataset } from "#io/open.ts";
import { writeTenxFolder } from "#testing/tenx-folder.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { cpuSeconds, measureApart, peakMegabytes } from "./tools/measure.ts";

const GENES = 2000;
const MEASURE = "--measure";

interface Measurement {
  seconds: number;
  cpuSeconds: number;
  /** Peak resident memory, less what the process held before it opened the file. */
  megabytes: number;
  total: number;
}

function totalOf(matrix: SparseMatrix): number {
  let total = 0;
  for (const [{ values }] of blocksOf(matrix)) for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

async function measure(path: string): Promise<Measurement> {
  const [start, cpuStart, memoryStart] = [performance.now(), cpuSeconds(), process.memoryUsage.rss()];
  const total = totalOf((await openDataset(sourcesOfPaths([path]))).matrix);
  return {
    seconds: (performance.now() - start) / 1000,
    cpuSeconds: cpuSeconds() - cpuStart,
    megabytes: peakMegabytes() - memoryStart / 1e6,
    total,
  };
}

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
  counts <- Matrix::sparseMatrix(i = i, p = p, x = x, dims = n[1:2], index1 = FALSE,
    dimnames = list(paste0("gene", seq_len(n[1])), paste0("cell", seq_len(n[2]))))
  out <- gzfile(args[2], "wb", compression = 1); saveRDS(counts, out); close(out)`;

const WRITERS: Record<string, (dataset: Dataset, path: string) => Promise<void>> = {
  h5ad: (dataset, path) => writeFileAtomically(path, (sink) => writeH5ad(dataset, sink)),
  "mtx.gz": async (dataset, path) => void (await writeTenxFolder(path, dataset)),
  async rds({ matrix }, path) {
    const { rows, cols, offsets, columns, values } = toCsr(matrix);
    const arrays = [offsets, columns, values].map(
      (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength),
    );
    await pipeline(arrays, createWriteStream(`${path}.arrays`));
    execFileSync("Rscript", [
      "-e",
      SAVE_RDS.trim(),
      `${path}.arrays`,
      path,
      ...[cols, rows, values.length].map(String),
    ]);
  },
  csv: (dataset, path) => pipeline(csvLines(dataset), createWriteStream(path)),
};

async function compare(sizes: readonly number[], folder: string): Promise<void> {
  const hasR = spawnSync("Rscript", ["--version"]).status === 0;
  if (!hasR) console.log("Rscript was not found, so rds is left out.");
  const results = new Map(
    Object.keys(WRITERS).flatMap((format) =>
      format === "rds" && !hasR ? [] : [[format, [] as Measurement[]] as const],
    ),
  );
  for (const cells of sizes) {
    const simulated = simulate({ cells, genes: GENES });
    const dataset = { ...simulated, matrix: materialize(simulated.matrix) };
    for (const [format, measurements] of results) {
      console.error(`${format}, ${cells} cells`);
      const path = join(folder, `${cells}.${format}`);
      await WRITERS[format](dataset, path);
      const measurement = measureApart<Measurement>(import.meta.filename, [MEASURE, path]);
      if (measurement.total !== totalOf(dataset.matrix)) throw new Error(`${format} was misread`);
      measurements.push(measurement);
      rmSync(path, { recursive: true });
    }
  }
  console.log(`${sizes.join(" → ")} cells (×${sizes[1] / sizes[0]}), ${GENES} genes\n`);
  console.log("| Format | Seconds | CPU seconds | Peak MB added |\n|---|---|---|---|");
  for (const [format, [small, large]] of results) {
    const growth = (key: keyof Measurement, digits: number) =>
      `${small[key].toFixed(digits)} → ${large[key].toFixed(digits)} (×${(large[key] / small[key]).toFixed(1)})`;
    console.log(
      `| ${format} | ${growth("seconds", 2)} | ${growth("cpuSeconds", 2)} | ${growth("megabytes", 0)} |`,
    );
  }
}

const [first = "10000", second = "100000"] = process.argv.slice(2);
if (first === MEASURE) console.log(JSON.stringify(await measure(second)));
else {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-"));
  await compare([Number(first), Number(second)], folder).finally(() => rmSync(folder, { recursive: true }));
}
