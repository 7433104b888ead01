// How the time of four commands grows with the cells. Ten times as many may cost thirteen times as much.
// Options: --cells 10000,100000  --batches 20  --repeats N (medians)  --cli FILE (by default it is built)
import { rmSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { median } from "#compute/statistics.ts";
import { buildCli, timeCli } from "./tools/command-line.ts";
import { BENCH_FOLDER, simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "10000,100000" },
    batches: { type: "string", default: "20" },
    repeats: { type: "string", default: "1" },
    cli: { type: "string" },
  },
});

const REFERENCE_CELLS = 10_000;
const reference = join(BENCH_FOLDER, `reference-${process.pid}.h5ad`);
const COMMANDS = {
  Weave: ["integrate", "--method", "weave"],
  qc: ["qc", "--param", "doublets=true"],
  differential: ["differential", "--group-by", "cell_type", "--condition", "condition"],
  map: ["map", "--reference", reference, "--label", "cell_type"],
};

const cli = options.cli ?? buildCli();
const batches = Number(options.batches);
const sizes = options.cells.split(",").map(Number);
await timeCli(cli, [...COMMANDS.Weave, await simulatedFile(REFERENCE_CELLS, batches)], reference);
const rows = [];
try {
  for (const [name, command] of Object.entries(COMMANDS)) {
    const seconds: number[] = [];
    for (const cells of sizes) {
      const path = await simulatedFile(cells, batches);
      const runs = [];
      while (runs.length < Number(options.repeats))
        runs.push((await timeCli(cli, [...command, path])).seconds);
      seconds.push(median(runs));
      console.log(`${name}, ${cells} cells: ${median(runs).toFixed(2)} s`);
    }
    rows.push([name, ...seconds, seconds[sizes.length - 1] / seconds[0]]);
  }
} finally {
  rmSync(reference);
}
printTable([["Seconds", ...sizes.map((cells) => `${cells} cells`), "Ratio"], ...rows]);
