// Each method from a simulated h5ad to clusters and a UMAP in Chromium, beside the built command line.
// Options: --cells 20000,100000  --batches N  --methods harmony,liger  --parameters JSON  --file H5AD
//   --in-browser weave (by default every method)  --repeats N (medians)
//  --app FOLDER and --cli FILE (by default both are built)
import { statSync } from "node:fs";
import { parseArgs } from "node:util";
import { parseParameters } from "#analysis/parameters.ts";
import { median } from "#compute/statistics.ts";
import { methodById } from "#methods/registry.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import { buildApp, withApp } from "./tools/browser.ts";
import { runInApp } from "./tools/browser-run.ts";
import { buildCli, timeCli } from "./tools/command-line.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "20000" },
    batches: { type: "string", default: "4" },
    methods: { type: "string", default: "fastmnn" },
    parameters: { type: "string", default: "{}" },
    "in-browser": { type: "string" },
    file: { type: "string" },
    repeats: { type: "string", default: "1" },
    app: { type: "string" },
    cli: { type: "string" },
  },
});

type Figures = Record<"seconds" | "megabytes" | "bytesRead", number>;

const parameters: Given = JSON.parse(options.parameters);
const methods = options.methods.split(",").map(methodById);
for (const method of methods) parseParameters(method.title, method.parameters, parameters);
const flags = Object.entries(parameters).flatMap(([name, value]) => [
  "--param",
  `${name}=${typeof value === "string" ? value : JSON.stringify(value)}`,
]);

const middle = <Run extends Record<keyof Run, number>>(runs: Run[], key: keyof Run) =>
  median(runs.map((run) => run[key]));

const app = options.app ?? buildApp();
const cli = options.cli ?? buildCli();
for (const size of options.file ? [options.file] : options.cells.split(",")) {
  const path = options.file ?? (await simulatedFile(Number(size), Number(options.batches)));
  const columns = (runs: Figures[]) => [
    middle(runs, "seconds"),
    middle(runs, "megabytes"),
    middle(runs, "bytesRead") / statSync(path).size,
  ];
  const rows = [];
  let firstSeconds: number | undefined;
  for (const method of methods) {
    const inBrowser: Figures[] = [];
    const inCli: Awaited<ReturnType<typeof timeCli>>[] = [];
    for (let repeat = 0; repeat < Number(options.repeats); repeat++) {
      inCli.push(await timeCli(cli, ["integrate", path, "--method", method.id, ...flags]));
      console.log(`${method.id} on the command line: ${JSON.stringify(inCli[repeat])}`);
      if (options["in-browser"]?.split(",").includes(method.id) === false) continue;
      inBrowser.push(await withApp(app, (session) => runInApp(session, path, method, parameters)));
    }
    const [browser, unsaved] = [middle(inBrowser, "seconds"), middle(inCli, "secondsBeforeSaving")];
    firstSeconds ??= unsaved;
    const ratios = [browser / middle(inCli, "seconds"), browser / unsaved, unsaved / firstSeconds];
    rows.push(
      [method.id, ...columns(inCli), ...columns(inBrowser), ...ratios].map((cell) =>
        Number.isNaN(cell) ? "" : cell,
      ),
    );
  }
  printTable([
    [
      options.file ?? `${size} cells`,
      ...["Command line (s)", "Chromium (s)"].flatMap((title) => [
        title,
        "Peak (MB)",
        "Passes over the file",
      ]),
      "Chromium / command line",
      "The same, before it saves",
      `That time / ${methods[0].id}'s`,
    ],
    ...rows,
  ]);
}
