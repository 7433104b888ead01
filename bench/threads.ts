// What more threads gain, from a file to a UMAP, beside what this machine's cores gain on work that shares nothing.
// Options: --cells 20000,100000  --method ID  --threads N  --repeats N
import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs, promisify } from "node:util";
import { median } from "#compute/statistics.ts";
import type { PipelineResult } from "./tools/file-to-umap.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "20000" },
    method: { type: "string", default: "fastmnn" },
    threads: { type: "string", default: `${availableParallelism()}` },
    repeats: { type: "string", default: "3" },
  },
});
const many = Number(options.threads);
const script = join(import.meta.dirname, "tools", "file-to-umap.ts");

async function run(file: string, threads: number): Promise<PipelineResult> {
  const args = [...process.execArgv, script, file, options.method, "{}", `${threads}`];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
}

for (const cells of options.cells.split(",")) {
  const file = await simulatedFile(Number(cells));
  const [alone, threaded, crowded]: PipelineResult[][] = [[], [], []];
  for (let repeat = 0; repeat < Number(options.repeats); repeat++) {
    alone.push(await run(file, 1));
    threaded.push(await run(file, many));
    crowded.push(...(await Promise.all(Array.from({ length: many }, () => run(file, 1)))));
  }
  const row = (name: string, secondsOf: (result: PipelineResult) => number) => {
    const [one, shared, apart] = [alone, threaded, crowded].map((results) => median(results.map(secondsOf)));
    return [name, one, shared, one / shared, (many * one) / apart];
  };
  const [{ stages, seconds }] = alone;
  const longStages = Object.keys(stages).filter((stage) => stages[stage] > 0.02 * seconds);
  printTable([
    [`${cells} cells`, "1 thread (s)", `${many} threads (s)`, "Gain", `Gain of ${many} separate processes`],
    ...longStages.map((stage) => row(stage, (result) => result.stages[stage] ?? 0)),
    row("all", (result) => result.seconds),
  ]);
}
