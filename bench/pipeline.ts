// Each method from a simulated h5ad to a UMAP, with time per stage and peak memory.
// Options: --cells 5000,50000  --methods harmony,liger  --batches N  --parameters JSON  --threads N  --file H5AD
import { join } from "node:path";
import { parseArgs } from "node:util";
import { methods } from "#methods/registry.ts";
import type { PipelineResult } from "./tools/file-to-umap.ts";
import { measureApart } from "./tools/measure.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "20000" },
    methods: { type: "string", default: methods.flatMap(({ id, isSlow }) => (isSlow ? [] : id)).join() },
    batches: { type: "string", default: "4" },
    parameters: { type: "string", default: "{}" },
    threads: { type: "string", default: "" },
    file: { type: "string" },
  },
});

const script = join(import.meta.dirname, "tools", "file-to-umap.ts");
for (const size of options.file ? [options.file] : options.cells.split(",")) {
  const path = options.file ?? (await simulatedFile(Number(size), Number(options.batches)));
  const rows = options.methods.split(",").map((method) => {
    const result = measureApart<PipelineResult>(script, [path, method, options.parameters, options.threads]);
    const stages = Object.entries(result.stages).filter(([, seconds]) => seconds > 0.01 * result.seconds);
    console.log(
      `${method}, ${result.seconds.toFixed(1)} s: ${stages.map(([stage, seconds]) => `${stage} ${seconds.toFixed(2)}`).join("; ")}`,
    );
    for (const notice of result.notices) console.log(`  ${notice}`);
    return [
      method,
      result.methodSeconds,
      result.seconds,
      result.cpuSeconds,
      result.megabytes,
      result.agreement ?? "",
    ];
  });
  console.log();
  printTable([
    [
      options.file ?? `${size} cells`,
      "To embedding (s)",
      "To UMAP (s)",
      "CPU (s)",
      "Peak (MB)",
      "Clusters against types (ARI)",
    ],
    ...rows,
  ]);
}
