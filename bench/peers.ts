// Cellweave beside the original packages, on the same data, stages, parameters and threads. It installs them first.
// Each entrant warms up on a sample of the cells, and is then timed several times in the same process.
// Options: --contests scanpy,harmony  --data kang-8donors,real,small  --cells N  --repeats N  --threads N  --verbose
// --installed-only
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "vite";
import { median } from "#compute/statistics.ts";
import { sharedPath } from "#testing/shared.ts";
import { type Contest, contests } from "./peers/contests.ts";
import { Exchange, type Outcome } from "./peers/exchange.ts";
import { type Inputs, prepareInputs } from "./peers/inputs.ts";
import { installPeers, isInstalled, NPM_FOLDER, PYTHON, R_LIBRARY, registryOf } from "./peers/install.ts";
import { describeQuality } from "./peers/quality.ts";
import { blasEnvironment } from "./tools/blas.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const OURS = "Cellweave";
/** These fill the cores themselves, and BLAS threads on top would only crowd them. */
const OWN_THREADS = ["rliger", "SCIBER", "scINSIGHT"];
/** Inside `node_modules`, from where the entries find their dependencies. */
const BUILT = join(import.meta.dirname, "..", "node_modules", ".cache", "cellweave-peers");
const WARM_UP_CELLS = 1000;
const { values: options } = parseArgs({
  options: {
    contests: { type: "string", default: contests.map(({ id }) => id).join() },
    data: { type: "string", default: "kang-8donors,real" },
    cells: { type: "string", default: "12000" },
    repeats: { type: "string", default: "3" },
    threads: { type: "string", default: `${availableParallelism()}` },
    "installed-only": { type: "boolean", default: false },
    verbose: { type: "boolean", default: false },
  },
});
const threads = Number(options.threads);

/** A simulation by its size, or else a study of the reference material. */
async function fileOf(data: string): Promise<string> {
  if (data === "real" || data === "small") return simulatedFile(Number(options.cells), 4, data);
  return sharedPath("data", "studies", `${data}.h5ad`);
}

const script = (name: string) => join(import.meta.dirname, "peers", name);

/** As the package is built, since compiling TypeScript in an entrant's process would add to its memory. */
async function buildEntries(): Promise<void> {
  const input = { ours: script("ours.ts"), scran: script("scran.ts") };
  await build({
    configFile: false,
    publicDir: false,
    logLevel: "warn",
    build: {
      ssr: true,
      target: "node20",
      outDir: BUILT,
      rolldownOptions: { input, output: { entryFileNames: "[name].mjs", chunkFileNames: "[name].mjs" } },
    },
  });
}

function commandOf(entrant: string): string[] {
  if (entrant === OURS) return [process.execPath, join(BUILT, "ours.mjs")];
  if (registryOf(entrant) === "npm") return [process.execPath, join(BUILT, "scran.mjs"), NPM_FOLDER];
  if (registryOf(entrant) === "PyPI") return [PYTHON, script("entries.py"), entrant];
  return ["Rscript", script("entries.R"), entrant];
}

function handOver(
  { id, settings }: Contest,
  { project, file, genes, embedding }: Inputs,
  folder: string,
): Exchange {
  const exchange = new Exchange(mkdtempSync(join(folder, "run-")));
  const cells = project.dataset.matrix.rows;
  exchange.write("task.json", { contest: id, file, cells, genes, threads, settings });
  exchange.write("batch.i32", project.batch.codes);
  exchange.write("condition.i32", project.factor("condition").codes);
  if (embedding) exchange.write("embedding.f32", embedding.data);
  return exchange;
}

/** The outcome of each run, or nothing if one failed. */
function enter(entrant: string, exchanges: readonly Exchange[]): Outcome[] | undefined {
  const [command, ...args] = [...commandOf(entrant), ...exchanges.map(({ folder }) => folder)];
  const env = {
    ...blasEnvironment(OWN_THREADS.includes(entrant) ? 1 : threads),
    R_LIBS: R_LIBRARY,
    OMP_NUM_THREADS: `${threads}`,
    NUMBA_NUM_THREADS: `${threads}`,
  };
  const { stderr, error } = spawnSync(command, args, { env, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (exchanges.every((exchange) => exchange.has("outcome.json")))
    return exchanges.map((exchange) => exchange.json<Outcome>("outcome.json"));
  console.error(`${entrant} failed:\n${error?.message ?? stderr.slice(-2000)}`);
  process.exitCode = 1;
  return undefined;
}

async function hold(contest: Contest, data: string, folder: string): Promise<void> {
  const counts = await fileOf(data);
  if (!existsSync(counts))
    return console.log(`${contest.title} is skipped on ${data}: there is no ${counts}.\n`);
  const inputs = await prepareInputs(contest, counts, folder);
  const { project, embedding } = inputs;
  if (contest.needsConditions && project.factor("condition").levels.length < 2) {
    project.close();
    return console.log(`${contest.title} is skipped on ${data}, which has one condition.\n`);
  }
  const warmUpFolder = join(folder, "warm-up");
  mkdirSync(warmUpFolder);
  const warmUp = await prepareInputs({ ...contest, mostCells: WARM_UP_CELLS }, counts, warmUpFolder);
  const rows: (string | number)[][] = [];
  let ours: number | undefined;
  for (const entrant of [OURS, ...contest.peers]) {
    const runs = Array.from({ length: Number(options.repeats) }, () => handOver(contest, inputs, folder));
    const untimed = [warmUp, ...new Array<Inputs>(contest.rehearsals ?? 0).fill(inputs)];
    const all = [...untimed.map((given) => handOver(contest, given, folder)), ...runs];
    const outcomes = enter(entrant, all)?.slice(untimed.length);
    if (!outcomes) {
      rows.push([entrant, "failed", "", "", ""]);
      continue;
    }
    const seconds = median(outcomes.map((outcome) => outcome.seconds));
    if (entrant === OURS) ours = seconds;
    if (options.verbose) console.log(entrant, outcomes);
    rows.push([
      [entrant, outcomes[0].version].join(" ").trim(),
      seconds,
      ours ? seconds / ours : "",
      // Later peaks may hold the garbage of earlier runs.
      outcomes[0].megabytes ?? "",
      await describeQuality(runs[0], project, embedding),
    ]);
  }
  const title = `${contest.title}; ${data}, ${project.dataset.matrix.rows} cells`;
  for (const opened of [project, warmUp.project]) opened.close();
  printTable([[title, "Seconds", "Over ours", "Peak (MB)", "Quality"], ...rows]);
}

const chosen = options.contests.split(",").map((id) => {
  const contest = contests.find((known) => known.id === id);
  if (!contest)
    throw new Error(
      `There is no contest "${id}". Choose from ${contests.map((known) => known.id).join(", ")}.`,
    );
  return contest;
});
if (!options["installed-only"]) installPeers(chosen.flatMap(({ peers }) => peers));
await buildEntries();
for (const contest of chosen) {
  const peers = contest.peers.filter(isInstalled);
  for (const peer of contest.peers.filter((peer) => !peers.includes(peer)))
    console.log(`${peer} is skipped: it could not be installed from ${registryOf(peer)}.\n`);
  for (const data of peers.length > 0 ? options.data.split(",") : []) {
    const folder = mkdtempSync(join(tmpdir(), "cellweave-peers-"));
    try {
      await hold({ ...contest, peers }, data, folder);
    } finally {
      rmSync(folder, { recursive: true });
    }
  }
}
