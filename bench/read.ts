// Reading data of real size: mtx.gz against zcat, in Node and in Chromium; rds and CSV against an earlier checkout;
// and the memory that CSC h5ad and Zarr take as they grow. Each figure comes from a process of its own.
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { median } from "#compute/statistics.ts";
import { buildApp, chooseFile, REPOSITORY, withApp } from "./tools/browser.ts";
import { fileInFormat, tiledFile } from "./tools/format-files.ts";
import { bestSeconds, measureApart } from "./tools/measure.ts";
import type { Opening } from "./tools/open-file.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "10000" },
    parts: { type: "string", default: "mtx,formats,memory" },
    repeats: { type: "string", default: "3" },
    /** Another checkout, with its packages installed and its kernels built. */
    baseline: { type: "string" },
    /** How often the cells are repeated in each file whose memory is measured. */
    tiles: { type: "string", default: "4,12" },
    /** A folder with the built app. */
    app: { type: "string" },
  },
});
const cells = Number(options.cells);
const baseline = options.baseline && resolve(options.baseline);

const open = (path: string, checkout = REPOSITORY) =>
  measureApart<Opening>(join(import.meta.dirname, "tools", "open-file.ts"), [checkout, path]);

/** Takes turns between the ways, so that all meet the same machine. */
async function medians(ways: readonly (() => number | Promise<number>)[]): Promise<number[]> {
  const seconds = ways.map((): number[] => []);
  for (let repeat = 0; repeat < Number(options.repeats); repeat++)
    for (const [at, way] of ways.entries()) seconds[at].push(await way());
  console.error(JSON.stringify(seconds));
  return seconds.map((own) => median(own));
}

function checked(path: string, checksum: number, checkout?: string): Opening {
  const opening = open(path, checkout);
  if (opening.checksum !== checksum) throw new Error(`${path} was misread`);
  return opening;
}

/** From choosing the files until the app has read them, and turns to quality control. */
function secondsInApp(app: string, files: string[]): Promise<number> {
  return withApp(app, async ({ page, failure }) => {
    const chosen = await chooseFile(page, files);
    const hasOpened = () =>
      /cell quality|each sample/.test(document.querySelector("footer")?.textContent ?? "");
    await Promise.race([page.waitForFunction(hasOpened, undefined, { polling: 10 }), failure()]);
    return (performance.now() - chosen) / 1000;
  });
}

async function compareWithZcat(checksum: number): Promise<void> {
  const app = options.app ?? buildApp();
  const rows = [];
  for (const format of ["mtx.gz", "samples-mtx.gz"] as const) {
    const folder = await fileInFormat(cells, format);
    const files = readdirSync(folder).map((name) => join(folder, name));
    const [zcat, node, chromium] = await medians([
      () => bestSeconds(1, async () => execFileSync("zcat", files, { stdio: "ignore" })),
      () => checked(folder, checksum).seconds,
      () => secondsInApp(app, files),
    ]);
    rows.push([files.length / 3, zcat, node, node / zcat, chromium, chromium / zcat]);
  }
  printTable([["mtx.gz samples", "zcat s", "Node s", "× zcat", "Chromium s", "× zcat"], ...rows]);
}

async function compareWithBaseline(checksum: number): Promise<void> {
  const hasR = spawnSync("Rscript", ["--version"]).status === 0;
  if (!hasR) console.log("Rscript was not found, so rds is left out.");
  const rows = [];
  for (const format of hasR ? (["rds", "csv"] as const) : (["csv"] as const)) {
    const path = await fileInFormat(cells, format);
    const checkouts = baseline ? [REPOSITORY, baseline] : [REPOSITORY];
    const [now, before] = await medians(checkouts.map((own) => () => checked(path, checksum, own).seconds));
    rows.push([format, now, ...(baseline ? [before, before / now] : ["-", "-"])]);
  }
  printTable([["Format", "Seconds", "Baseline s", "Times as fast"], ...rows]);
}

async function measureMemory(checksum: number): Promise<void> {
  const rows = [];
  for (const format of ["csc.h5ad", "csr.zarr"] as const) {
    for (const [at, tiles] of options.tiles.split(",").map(Number).entries()) {
      const path = await tiledFile(cells, tiles, format);
      const { values, seconds, passSeconds, megabytes } = checked(path, tiles * checksum);
      // The baseline may hold the whole matrix, twice.
      const before = baseline && at === 0 ? checked(path, tiles * checksum, baseline).megabytes : "-";
      rows.push([format, tiles * cells, values, seconds, passSeconds, megabytes, before]);
    }
  }
  printTable([["Format", "Cells", "Values", "Opening s", "A pass s", "Peak MB", "Baseline MB"], ...rows]);
}

const PARTS = { mtx: compareWithZcat, formats: compareWithBaseline, memory: measureMemory };
const { values, checksum } = open(await simulatedFile(cells, 4, "real"));
console.log(`${cells} cells, ${values} values\n`);
for (const [name, part] of Object.entries(PARTS))
  if (options.parts.split(",").includes(name)) await part(checksum);
