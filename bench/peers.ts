// Cellweave beside the original packages, on the same data, stages, parameters and threads. It installs them first.
// Options: --contests inmf,harmony  --cells N  --threads N  --verbose
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openProject } from "#workbench/open/open.ts";
import { type Contest, contests } from "./peers/contests.ts";
import { Exchange, type Outcome } from "./peers/exchange.ts";
import { prepareInputs } from "./peers/inputs.ts";
import { installPeers, NPM_FOLDER, R_LIBRARY } from "./peers/install.ts";
import { describeQuality } from "./peers/quality.ts";
import { blasEnvironment } from "./tools/blas.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const OURS = "Cellweave";
/** These fill the cores themselves, and BLAS threads on top would only crowd them. */
const OWN_THREADS = ["rliger", "SCIBER", "scINSIGHT"];
const { values: options } = parseArgs({
  options: {
    contests: { type: "string", default: contests.map(({ id }) => id).join() },
    cells: { type: "string", default: "20000" },
    threads: { type: "string", default: `${availableParallelism()}` },
    verbose: { type: "boolean", default: false },
  },
});
const threads = Number(options.threads);

function commandOf(entrant: string, folder: string): string[] {
  const script = (name: string) => join(import.meta.dirname, "peers", name);
  const node = [process.execPath, ...process.execArgv];
  if (entrant === OURS) return [...node, script("ours.ts"), folder];
  if (entrant === "scran.js") return [...node, script("scran.ts"), folder, NPM_FOLDER];
  return ["Rscript", script("entries.R"), folder, entrant];
}

/** Its outcome, or nothing if it is not installed or failed. */
function enter(entrant: string, exchange: Exchange): Outcome | undefined {
  const [command, ...args] = commandOf(entrant, exchange.folder);
  const env = {
    ...blasEnvironment(OWN_THREADS.includes(entrant) ? 1 : threads),
    R_LIBS: R_LIBRARY,
    OMP_NUM_THREADS: `${threads}`,
  };
  const { stderr, error } = spawnSync(command, args, { env, encoding: "utf8", maxBuffer: 2 ** 28 });
  if (exchange.has("outcome.json")) return exchange.json<Outcome>("outcome.json");
  console.error(`${entrant} did not run:\n${error?.message ?? stderr.slice(-2000)}`);
  process.exitCode = 1;
  return undefined;
}

async function hold(contest: Contest, folder: string): Promise<void> {
  const cells = Math.min(Number(options.cells), contest.mostCells ?? Number.POSITIVE_INFINITY);
  const counts = await simulatedFile(cells);
  const project = await openProject(sourcesOfPaths([counts]));
  const { file, genes, embedding } = await prepareInputs(contest, project, counts, folder);
  const rows: (string | number)[][] = [];
  let ours: Outcome | undefined;
  for (const entrant of [OURS, ...contest.peers]) {
    const exchange = new Exchange(join(folder, entrant));
    mkdirSync(exchange.folder);
    exchange.write("task.json", {
      contest: contest.id,
      file,
      cells,
      genes,
      threads,
      settings: contest.settings,
    });
    exchange.write("batch.i32", project.batch.codes);
    exchange.write("condition.i32", project.factor("condition").codes);
    if (embedding) exchange.write("embedding.f32", embedding.data);
    const outcome = enter(entrant, exchange);
    if (entrant === OURS) ours = outcome;
    if (!outcome) {
      rows.push([entrant, "did not run", "", "", ""]);
      continue;
    }
    if (options.verbose && outcome.stages) console.log(entrant, outcome.stages);
    rows.push([
      [entrant, outcome.version].join(" ").trim(),
      outcome.seconds,
      ours ? outcome.seconds / ours.seconds : "",
      outcome.megabytes ?? "",
      await describeQuality(exchange, project, embedding),
    ]);
  }
  project.close();
  printTable([[`${contest.title}, ${cells} cells`, "Seconds", "Over ours", "Peak (MB)", "Quality"], ...rows]);
}

const chosen = options.contests.split(",").map((id) => {
  const contest = contests.find((known) => known.id === id);
  if (!contest)
    throw new Error(
      `There is no contest "${id}". Choose from ${contests.map((known) => known.id).join(", ")}.`,
    );
  return contest;
});
installPeers(chosen.flatMap(({ peers }) => peers));
for (const contest of chosen) {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-peers-"));
  try {
    await hold(contest, folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
