// One visit to the app in Chromium: Weave, the views, and each page's main task, with the memory that they take.
// With the task h5ad, that file is then opened with no room for scratch files, where a new gene is a pass over the file.
// Options: --cells 100000  --batches 20  --tasks markers,h5ad  --app FOLDER (by default one is built)
import { existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { sourcesOfPaths } from "#io/node/files.ts";
import { defaultMethod } from "#methods/registry.ts";
import { openProject } from "#workbench/open/open.ts";
import { type AppSession, buildApp, chooseFile, goToPage, settled, withApp } from "./tools/browser.ts";
import { PAGE_TASKS } from "./tools/browser-pages.ts";
import { runInApp } from "./tools/browser-run.ts";
import { timeGene, timeViews, untilIndexed } from "./tools/browser-views.ts";
import { BENCH_FOLDER, simulatedFile } from "./tools/simulated-file.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "100000" },
    batches: { type: "string", default: "20" },
    tasks: { type: "string", default: Object.keys(PAGE_TASKS).join() },
    app: { type: "string" },
  },
});

const GENES_TRIED = 7;
const QUERY_CELLS = 10_000;
/** Of the file's size: enough to store the work, and too little for a copy of the matrix. */
const LITTLE_ROOM = 1 / 8;

async function someGenes(path: string): Promise<string[]> {
  const project = await openProject(sourcesOfPaths([path]));
  project.close();
  return project.dataset.geneNames.slice(-GENES_TRIED);
}

/** Prints what the task took, or why it failed, and leaves a screenshot. */
async function attempt({ page, watch, failure }: AppSession, name: string, task: () => Promise<unknown>) {
  const started = performance.now();
  watch.peakMegabytes = 0;
  const outcome = await Promise.race([task().then(() => settled(page)), failure()]).then(
    () => `${((performance.now() - started) / 1000).toFixed(1)} s`,
    (error) => {
      process.exitCode = 1;
      return `FAILED (${error.message})`;
    },
  );
  console.log(`${name}: ${outcome}, peak ${watch.peakMegabytes} MB`);
  await page.screenshot({ path: join(BENCH_FOLDER, `pages-${name}.png`) });
  // Messages would hide the controls, and an error would count against the next task.
  for (const message of (await page.getByRole("button", { name: "Dismiss" }).all()).reverse())
    await message.click({ timeout: 2000 }).catch(() => {});
}

const app = options.app ?? buildApp();
const batches = Number(options.batches);
const path = await simulatedFile(Number(options.cells), batches);
const files = {
  query: await simulatedFile(QUERY_CELLS, batches),
  saved: join(BENCH_FOLDER, `saved-${process.pid}.h5ad`),
};
const genes = await someGenes(path);
let geneMs = Number.NaN;

try {
  await withApp(app, async (session) => {
    const { page } = session;
    const { stages } = await runInApp(session, path, defaultMethod, {});
    await attempt(session, "uncorrected", () => settled(page));
    await attempt(session, "index", () => untilIndexed(page));
    await attempt(session, "views", async () => {
      geneMs = await timeViews(page, genes);
      const passMs = Math.round(1000 * stages["Reading the matrix"]);
      console.log(
        `The pass over the file on opening: ${passMs} ms, ${(passMs / geneMs).toFixed(1)} times a new gene`,
      );
    });
    for (const name of options.tasks.split(",").filter(Boolean))
      await attempt(session, name, () => PAGE_TASKS[name](page, files));
  });
  if (existsSync(files.saved)) {
    await withApp(app, async (session) => {
      const { page } = session;
      const quota = {
        origin: new URL(page.url()).origin,
        quotaSize: statSync(files.saved).size * LITTLE_ROOM,
      };
      await (await page.context().newCDPSession(page)).send("Storage.overrideQuotaForOrigin", quota);
      await attempt(session, "no-room", async () => {
        await chooseFile(page, files.saved);
        await page.getByRole("listbox", { name: "Runs" }).waitFor();
        await goToPage(page, "Explore");
        // It opens on the last gene, and so has each cell's total already.
        const [passMs] = await timeGene(page, genes[0]);
        console.log(`A new gene without room: ${passMs} ms, ${(passMs / geneMs).toFixed(1)} times as long`);
      });
    });
  }
} finally {
  rmSync(files.saved, { force: true });
}
