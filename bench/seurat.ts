// Seurat's anchor integration. By default kang-8x2, beside Debian's r-cran-seurat.
// `--cells N [--batches N] [--reduction rpca]`: simulated cells from a file, with the peak memory.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { materialize, toCsr } from "#compute/sparse.ts";
import { sharedPath } from "#testing/shared.ts";
import { openFiles } from "#workbench/node/files.ts";
import { Project } from "#workbench/project/project.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { blasEnvironment } from "./tools/blas.ts";
import { peakMegabytes, StageTimer } from "./tools/measure.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string" },
    batches: { type: "string", default: "4" },
    reduction: { type: "string", default: "cca" },
  },
});

async function ourSeconds(project: Project): Promise<number> {
  const timer = new StageTimer();
  const parameters = { reduction: options.reduction };
  const { seconds } = await integrate(project, "seurat", {
    parameters,
    umap: false,
    cluster: false,
    progress: timer.progress,
  });
  printTable([["Stage", "Seconds"], ...Object.entries(timer.finish())]);
  return seconds;
}

function originalSeconds({ dataset, batch }: Project): number {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-seurat-"));
  try {
    const { offsets, columns, values } = toCsr(dataset.matrix);
    for (const [name, array] of Object.entries({ offsets, columns, values, batch: batch.codes }))
      writeFileSync(join(folder, name), array);
    writeFileSync(join(folder, "genes.txt"), `${dataset.geneNames.join("\n")}\n`);
    const env = blasEnvironment(availableParallelism());
    const script = join(import.meta.dirname, "seurat.R");
    return Number(execFileSync("Rscript", [script, folder], { env, encoding: "utf8" }));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (options.cells) {
  const project = await openFiles([await simulatedFile(Number(options.cells), Number(options.batches))]);
  printTable([
    ["Cells", "Seconds", "Peak (MB)"],
    [options.cells, await ourSeconds(project), peakMegabytes()],
  ]);
} else {
  const { dataset, backend } = await openFiles([sharedPath("data", "studies", "kang-8x2.h5ad")]);
  const held = { ...dataset, matrix: materialize(dataset.matrix) };
  const first = await ourSeconds(new Project(held, backend));
  const ours = Math.min(first, await ourSeconds(new Project(held, backend)));
  const theirs = originalSeconds(new Project(held, backend));
  printTable([
    ["kang-8x2, counts to embedding", "Seconds", "Over ours"],
    ["Cellweave, best of two", ours, 1],
    ["Cellweave, first run", first, first / ours],
    ["Seurat, best of two", theirs, theirs / ours],
  ]);
}
