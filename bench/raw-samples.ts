// Memory for opening unfiltered samples and holding only the barcodes that may be cells.
// Options: --samples N  --barcodes N (of each sample, of which 5,000 are cells)  --hold nonempty|all
import { cpSync, existsSync, mkdtempSync, rmSync } from "node:fs";
import { extname, join } from "node:path";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { materialize } from "#compute/sparse.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { tenxBarcodes, writeTenxFolder } from "#testing/tenx-folder.ts";
import { openFiles } from "#workbench/node/files.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { measureApart, peakMegabytes } from "./tools/measure.ts";
import { BENCH_FOLDER } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const CELLS = 5000;
const { values: options, positionals: files } = parseArgs({
  allowPositionals: true,
  options: {
    samples: { type: "string", default: "10" },
    barcodes: { type: "string", default: "2000000" },
    hold: { type: "string", default: "nonempty" },
  },
});

/** A 10x folder and an h5ad file of the same sample. */
async function rawSample(): Promise<string[]> {
  const folder = join(BENCH_FOLDER, `raw-${options.barcodes}-barcodes`);
  const file = `${folder}.h5ad`;
  if (existsSync(file)) return [folder, file];
  const emptyDroplets = Number(options.barcodes) - CELLS;
  const raw = simulate({
    cells: CELLS,
    genes: 20_000,
    depth: 2000,
    batches: 1,
    emptyDroplets,
    ambientDepth: 8,
  });
  const bare = {
    ...raw,
    matrix: materialize(raw.matrix),
    obs: new Map(),
    cellNames: tenxBarcodes(raw.matrix.rows),
  };
  await writeTenxFolder(folder, bare);
  await writeFileAtomically(file, (sink) => writeH5ad(bare, sink));
  return [folder, file];
}

async function measureOpening(): Promise<number[]> {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const started = performance.now();
  const project = await openFiles(files, { read: { barcodes: options.hold === "all" ? "all" : "nonempty" } });
  const seconds = (performance.now() - started) / 1000;
  // Array buffers are freed after the collection that finds them dead.
  for (const _ of [1, 2]) await new Promise((resolve) => setTimeout(() => resolve(collect()), 100));
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return [project.source.matrix.rows, seconds, heapUsed / 1e6, arrayBuffers / 1e6, peakMegabytes()];
}

if (files.length > 0) {
  console.log(JSON.stringify(await measureOpening()));
} else {
  const rows = [];
  for (const path of await rawSample()) {
    const folder = mkdtempSync(join(BENCH_FOLDER, "copies-"));
    const copies = Array.from({ length: Number(options.samples) }, (_, at) =>
      join(folder, `sample${at + 1}${extname(path)}`),
    );
    for (const copy of copies) cpSync(path, copy, { recursive: true });
    try {
      const figures = measureApart<number[]>(import.meta.filename, ["--hold", options.hold, ...copies]);
      rows.push([extname(path) ? "h5ad" : "10x mtx, gzipped", ...figures]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
  const title = `${options.samples} samples of ${options.barcodes} barcodes`;
  printTable([[title, "Barcodes held", "Seconds", "Objects (MB)", "Arrays (MB)", "Peak (MB)"], ...rows]);
}
