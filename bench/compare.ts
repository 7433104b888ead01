// The waits for Compare and for Advise, in Harmony runs: each from the file, in a process of its own, without labels.
// Options: --cells 100000  --batches 4  --file H5AD  --tasks compare,advise
import { join } from "node:path";
import { parseArgs } from "node:util";
import type { PipelineResult } from "./tools/file-to-umap.ts";
import { measureApart } from "./tools/measure.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";
import type { Wait } from "./tools/timed-wait.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "100000" },
    batches: { type: "string", default: "4" },
    file: { type: "string" },
    tasks: { type: "string", default: "compare,advise" },
  },
});
const path = options.file ?? (await simulatedFile(Number(options.cells), Number(options.batches)));
const tool = (name: string) => join(import.meta.dirname, "tools", name);

const harmony = measureApart<PipelineResult>(tool("file-to-umap.ts"), [path, "harmony"]);
const rowOf = (title: string, seconds: number, megabytes?: number) => [
  title,
  seconds,
  seconds / harmony.seconds,
  megabytes ?? "",
];
const rows = [rowOf("Harmony, to clusters and a UMAP", harmony.seconds, harmony.megabytes)];
for (const task of options.tasks.split(",")) {
  const { seconds, megabytes, answer, runs, stages } = measureApart<Wait>(tool("timed-wait.ts"), [
    path,
    task,
  ]);
  const long = Object.entries(stages).filter(([, spent]) => spent > 0.02 * seconds);
  console.log(`${task}: ${long.map(([stage, spent]) => `${stage} ${spent.toFixed(1)}`).join("; ")}\n`);
  rows.push(rowOf(`${task} (${answer})`, seconds, megabytes));
  if (runs.length === 0) continue;
  printTable([
    ["Run", "Took (s)", "Shown at (s)", "Rating"],
    ...runs.map(({ id, shownAt, outcome }, at) => [
      id,
      shownAt - (runs[at - 1]?.shownAt ?? 0),
      shownAt,
      outcome,
    ]),
  ]);
  rows.push(rowOf("its first integrated picture", runs[1].shownAt));
}
printTable([["", "Seconds", "Harmony runs", "Peak (MB)"], ...rows]);
