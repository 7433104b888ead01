// The time to find markers and, in Chromium, to hover, pan, lasso and recolour the cells.
// Options: --cells 100000  --genes 7 (how many are tried)  --app FOLDER (a built app; by default one is built)
import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { sourcesOfPaths } from "#io/node/files.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { testMarkers } from "#workbench/markers/markers.ts";
import { leadingGenes } from "#workbench/markers/rows.ts";
import { openProject } from "#workbench/open/open.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { saveProject } from "#workbench/saved/save.ts";
import { buildApp, chooseFile, withApp } from "./tools/browser.ts";
import { timeViews, untilIndexed } from "./tools/browser-views.ts";
import { cpuSeconds } from "./tools/measure.ts";
import { BENCH_FOLDER, simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "100000" },
    genes: { type: "string", default: "7" },
    app: { type: "string" },
  },
});

async function integratedFile(cells: number): Promise<string> {
  const path = join(BENCH_FOLDER, `${cells}-cells-integrated.h5ad`);
  if (existsSync(path)) return path;
  const project = await openProject(sourcesOfPaths([await simulatedFile(cells)]));
  await integrate(project, "harmony");
  await writeFileAtomically(path, (sink) => saveProject(project, sink));
  project.close();
  return path;
}

/** Returns some marker genes. */
async function timeMarkers(path: string): Promise<string[]> {
  const project = await openProject(sourcesOfPaths([path]));
  const clusters = ["cluster_harmony"];
  const tests = {
    "Clusters, reading the file": { groupBy: clusters },
    Clusters: { groupBy: clusters },
    "Batches within clusters": { groupBy: ["batch"], splitBy: clusters },
  };
  const rows = [];
  let genes: Int32Array | undefined;
  for (const [name, test] of Object.entries(tests)) {
    const [started, cpuBefore] = [performance.now(), cpuSeconds()];
    const table = await testMarkers(project, test);
    rows.push([name, table.groups.length, (performance.now() - started) / 1000, cpuSeconds() - cpuBefore]);
    genes ??= leadingGenes(table, {}, Number(options.genes) + 1);
  }
  const { cellNames, geneNames } = project.dataset;
  printTable([
    [`Markers, ${cellNames.length} cells × ${geneNames.length} genes`, "Groups", "Time (s)", "CPU (s)"],
    ...rows,
  ]);
  project.close();
  return Array.from(genes ?? [], (gene) => geneNames[gene]);
}

const path = await integratedFile(Number(options.cells));
const genes = await timeMarkers(path);
await withApp(options.app ?? buildApp(), async ({ page, failure }) => {
  await chooseFile(page, path);
  const opened = page.getByRole("listbox", { name: "Runs" }).waitFor();
  await Promise.race([opened.then(() => untilIndexed(page)).then(() => timeViews(page, genes)), failure()]);
});
