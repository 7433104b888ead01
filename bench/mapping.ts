// Mapping simulated cells onto a saved reference, beside integrating the same cells with Harmony.
// Options: --cells N  --reference N
import { parseArgs } from "node:util";
import { indicesWhere } from "#compute/indices.ts";
import { materialize } from "#compute/sparse.ts";
import { mapQuery } from "#workbench/mapping/map.ts";
import { openFiles } from "#workbench/node/files.ts";
import { Project } from "#workbench/project/project.ts";
import { subsetDataset } from "#workbench/project/subset.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { bestSeconds, StageTimer } from "./tools/measure.ts";
import { simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values } = parseArgs({
  options: { cells: { type: "string", default: "100000" }, reference: { type: "string", default: "20000" } },
});
const [cells, referenceCells] = [values.cells, values.reference].map(Number);
const { dataset: onDisk, backend } = await openFiles([await simulatedFile(cells)]);
const dataset = { ...onDisk, matrix: materialize(onDisk.matrix) };
const step = Math.max(1, Math.floor(cells / referenceCells));
const part = subsetDataset(
  dataset,
  indicesWhere(cells, (cell) => cell % step === 0),
);
const finished = new Project({ ...part, matrix: materialize(part.matrix) }, backend);
await integrate(finished, "harmony", { cluster: false });

/** As it is after opening: with its run, and nothing else computed. */
function openReference(): Project {
  const reference = new Project(finished.dataset, backend);
  reference.results.put(
    ...finished.results.all
      .filter(({ kind }) => kind.stored)
      .map((result) => ({ ...result, cells: reference.keptCells })),
  );
  return reference;
}

/** The best is taken, so that neither side pays for compiling its kernels. */
const RUNS = 2;
const timer = new StageTimer();
const rows: (string | number)[][] = [];
for (const umap of [false, undefined] as const) {
  const mapping = await bestSeconds(RUNS, () => {
    timer.restart();
    return mapQuery(openReference(), new Project(dataset, backend), { umap, progress: timer.progress });
  });
  if (umap === undefined) printTable([["Stage", "Seconds"], ...Object.entries(timer.finish())]);
  const harmony = await bestSeconds(RUNS, () =>
    integrate(new Project(dataset, backend), "harmony", { umap, cluster: false }),
  );
  rows.push([umap === false ? "to the embedding" : "to the UMAP", mapping, harmony, harmony / mapping]);
}
printTable([
  [`${cells} cells onto ${part.cellNames.length}, from counts`, "Mapping (s)", "Harmony (s)", "Ratio"],
  ...rows,
]);
