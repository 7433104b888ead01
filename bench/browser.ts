// Each method from a simulated h5ad to clusters and a UMAP in Chromium, beside the built command line, and then
// how quickly the views answer.
// Options: --cells 20000,100000  --batches N  --methods harmony,liger  --parameters JSON  --file H5AD
//   --repeats N (medians)  --no-cli  --no-views  --app FOLDER and --cli FILE (by default both are built)
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { parseParameters } from "#analysis/parameters.ts";
import { median } from "#compute/statistics.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import type { Method } from "#methods/method.ts";
import { methodById } from "#methods/registry.ts";
import { openProject } from "#workbench/open/open.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import { buildApp, REPOSITORY, withApp } from "./tools/browser.ts";
import { MemoryWatch } from "./tools/browser-memory.ts";
import { runInApp } from "./tools/browser-run.ts";
import { timeViews } from "./tools/browser-views.ts";
import { BENCH_FOLDER, simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "20000" },
    batches: { type: "string", default: "4" },
    methods: { type: "string", default: "fastmnn" },
    parameters: { type: "string", default: "{}" },
    file: { type: "string" },
    repeats: { type: "string", default: "1" },
    "no-cli": { type: "boolean" },
    "no-views": { type: "boolean" },
    app: { type: "string" },
    cli: { type: "string" },
  },
});

const GENES_TRIED = 4;
const parameters: Given = JSON.parse(options.parameters);
const methods = options.methods.split(",").map(methodById);
for (const method of methods) parseParameters(method.title, method.parameters, parameters);

function buildCli(): string {
  execFileSync("npx", ["vite", "build", "-c", "vite.package.config.ts", "--mode", "node"], {
    cwd: REPOSITORY,
  });
  return join(REPOSITORY, "dist", "node", "cli.js");
}

async function timeCli(cli: string, path: string, method: Method) {
  const out = join(BENCH_FOLDER, `result-${process.pid}.h5ad`);
  const flags = Object.entries(parameters).flatMap(([name, value]) => [
    "--param",
    `${name}=${typeof value === "string" ? value : JSON.stringify(value)}`,
  ]);
  const started = performance.now();
  const child = spawn(
    process.execPath,
    [cli, "integrate", path, "--method", method.id, "--out", out, ...flags],
    {
      stdio: ["ignore", "ignore", "pipe"],
    },
  );
  using memory = new MemoryWatch([child.pid ?? 0]);
  const [said, [status]] = await Promise.all([child.stderr.toArray(), once(child, "close")]);
  const seconds = (performance.now() - started) / 1000;
  rmSync(out, { force: true });
  if (status !== 0) throw new Error(`The command line failed: ${said.join("")}`);
  return { seconds, megabytes: memory.peakMegabytes };
}

async function someGenes(path: string): Promise<string[]> {
  const project = await openProject(sourcesOfPaths([path]));
  const { geneNames } = project.dataset;
  project.close();
  return geneNames.slice(-GENES_TRIED);
}

function timeBrowser(app: string, path: string, method: Method, genes?: readonly string[]) {
  return withApp(app, async ({ page, processes }) => {
    using memory = new MemoryWatch([]);
    const listProcesses = async () => {
      const listed = await processes();
      memory.pids = listed.map(({ id }) => id);
      return listed;
    };
    // Chromium starts some of its processes only when they are first needed.
    const listing = setInterval(() => listProcesses().catch(() => {}), 2000).unref();
    try {
      const edges: ReturnType<typeof listProcesses>[] = [];
      let megabytesToRun = 0;
      const run = await runInApp(page, path, method, parameters, memory, () => {
        edges.push(listProcesses());
        megabytesToRun = memory.peakMegabytes;
      });
      const [before, after] = await Promise.all(edges);
      const stages = Object.entries(run.stages).filter(([, seconds]) => seconds > 0.01 * run.seconds);
      const used = after
        .map(
          ({ id, type, cpuTime }) =>
            [type, cpuTime - (before.find((known) => known.id === id)?.cpuTime ?? 0)] as const,
        )
        .filter(([, seconds]) => seconds > 0.01 * run.seconds);
      const listOf = (entries: (readonly [string, number])[]) =>
        entries.map(([name, seconds]) => `${name} ${seconds.toFixed(2)}`).join("; ");
      console.log(`${method.id}, ${run.seconds.toFixed(1)} s: ${listOf(stages)}`);
      console.log(`CPU seconds by process: ${listOf(used)}. Peak until then: ${megabytesToRun} MB\n`);
      if (genes) await timeViews(page, genes);
      return { ...run, megabytes: memory.peakMegabytes };
    } finally {
      clearInterval(listing);
    }
  });
}

const app = options.app ?? buildApp();
const cli = options["no-cli"] ? undefined : (options.cli ?? buildCli());
for (const size of options.file ? [options.file] : options.cells.split(",")) {
  const path = options.file ?? (await simulatedFile(Number(size), Number(options.batches)));
  const genes = options["no-views"] ? undefined : await someGenes(path);
  const rows = [];
  for (const method of methods) {
    const [inBrowser, inCli] = [[], []] as [
      Awaited<ReturnType<typeof timeBrowser>>[],
      Awaited<ReturnType<typeof timeCli>>[],
    ];
    for (let repeat = 0; repeat < Number(options.repeats); repeat++) {
      inBrowser.push(await timeBrowser(app, path, method, repeat === 0 ? genes : undefined));
      if (cli) inCli.push(await timeCli(cli, path, method));
    }
    const middle = <Key extends string>(runs: Record<Key, number>[], key: Key) =>
      median(runs.map((run) => run[key]));
    const seconds = middle(inBrowser, "seconds");
    rows.push([
      method.id,
      seconds,
      middle(inBrowser, "secondsWithBaseline"),
      middle(inBrowser, "megabytes"),
      middle(inBrowser, "longestTask"),
      ...(cli
        ? [middle(inCli, "seconds"), middle(inCli, "megabytes"), seconds / middle(inCli, "seconds")]
        : []),
    ]);
  }
  printTable([
    [
      options.file ?? `${size} cells`,
      "Chromium (s)",
      "With the Before view (s)",
      "Peak (MB)",
      "Longest task (ms)",
      ...(cli ? ["Command line (s)", "Its peak (MB)", "Chromium / command line"] : []),
    ],
    ...rows,
  ]);
}
