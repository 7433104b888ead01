// scVI beside scvi-tools, on the same genes, epochs and threads: the judge's scores over three seeds, or the best time.
// Options: --python PATH (of an environment with scvi-tools)  --speed  --epochs N  --threads N
//          --cache FOLDER (keeps scvi-tools' runs for the scores)  [DATASET...]
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { sumOf } from "#compute/statistics.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { sharedPath } from "#testing/shared.ts";
import { openProject } from "#workbench/open/open.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { Exchange, type Outcome } from "./peers/exchange.ts";
import { printTable } from "./tools/table.ts";

const DATASETS = ["studies/liver-ageing", "cell-lines", "studies/kang-2x2", "studies/pancreas-human-mouse"];
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    python: { type: "string", default: "python3" },
    speed: { type: "boolean", default: false },
    epochs: { type: "string", default: "100" },
    threads: { type: "string", default: `${availableParallelism()}` },
    cache: { type: "string" },
  },
});
const seeds = [1, 2, 3];
const backend = await selectBackend("wasm", { threads: Number(options.threads) });
const root = (!options.speed && options.cache) || mkdtempSync(join(tmpdir(), "cellweave-scvi-"));

function python(program: string, script: string, ...args: string[]): string {
  const env = { ...process.env, OMP_NUM_THREADS: options.threads };
  const path = join(import.meta.dirname, "peers", script);
  return execFileSync(program, [path, ...args], { env, encoding: "utf8", stdio: "pipe" });
}

/** Leaves what `train_scvi.py` leaves, with "ours-" before the names, and the genes for it to use. */
async function trainOurs(file: string, exchange: Exchange): Promise<void> {
  const project = await openProject(sourcesOfPaths([file]), { backend });
  project.setRoles({ batch: "batch", covariates: [] });
  for (const seed of seeds) {
    const parameters = { maxEpochs: Number(options.epochs) };
    const run = await integrate(project, "scvi", { parameters, seed, cluster: false, umap: false });
    const objective = (run.outputs?.loss as Float64Array | undefined)?.at(-1);
    if (run.corrected) exchange.write("genes.i32", run.corrected.genes);
    exchange.write(`ours-${seed}.f32`, run.embedding.data);
    exchange.write(`ours-${seed}.json`, { seconds: run.seconds, objective });
  }
  project.close();
}

const mean = (values: number[]) => sumOf(values) / values.length;

function spread(values: number[], digits: number): string {
  const [middle, least, most] = [mean(values), Math.min(...values), Math.max(...values)];
  return `${middle.toFixed(digits)} (${least.toFixed(digits)} to ${most.toFixed(digits)})`;
}

const rows: (string | number)[][] = [];
for (const dataset of positionals.length > 0 ? positionals : DATASETS) {
  const file = sharedPath("data", `${dataset}.h5ad`);
  const exchange = new Exchange(join(root, `${basename(dataset)}-${options.epochs}`));
  const inFolder = (name: string) => join(exchange.folder, name);
  mkdirSync(exchange.folder, { recursive: true });
  await trainOurs(file, exchange);
  const sides = [seeds.map((seed) => `ours-${seed}`), seeds.map(String)];
  const missing = sides[1].filter((seed) => !exchange.has(`${seed}.json`));
  const task = [file, inFolder("genes.i32"), options.epochs, options.threads, exchange.folder];
  if (missing.length > 0) python(options.python, "train_scvi.py", ...task, ...missing);
  const [ours, theirs] = sides.map((names) => names.map((name) => exchange.json<Outcome>(`${name}.json`)));
  if (options.speed) {
    const best = [ours, theirs].map((runs) => Math.min(...runs.map(({ seconds }) => seconds)));
    rows.push([basename(dataset), ...best, best[1] / best[0]]);
  } else {
    const embeddings = sides.flat().map((name) => inFolder(`${name}.f32`));
    const all: number[] = JSON.parse(
      python("/usr/bin/python3", "judge_embeddings.py", sharedPath(), file, ...embeddings),
    );
    const scores = [all.slice(0, seeds.length), all.slice(seeds.length)];
    const losses = [ours, theirs].map((runs) => runs.map(({ objective }) => objective ?? Number.NaN));
    rows.push([
      basename(dataset),
      ...scores.map((values) => spread(values, 3)),
      (mean(scores[0]) - mean(scores[1])).toFixed(3),
      ...losses.map((values) => spread(values, 1)),
    ]);
  }
  if (rows.length === 1) console.log(`scvi-tools ${theirs[0].version}, ${options.epochs} epochs\n`);
}
const headings = options.speed
  ? ["Cellweave (s)", "scvi-tools (s)", "Ratio"]
  : ["Cellweave", "scvi-tools", "Difference", "Our last loss", "Its last loss"];
printTable([["Dataset", ...headings], ...rows]);
if (root !== options.cache) rmSync(root, { recursive: true });
