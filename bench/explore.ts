// The time to find markers and, in Chromium, to recolour the cells by a gene.
// Options: --cells 100000  --genes 7 (how many are tried)  --app FOLDER (a built app; by default one is built)
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { chromium } from "@playwright/test";
import { median } from "#compute/statistics.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { findChromium } from "#testing/chromium.ts";
import { integrate } from "#workbench/integrate.ts";
import { testMarkers } from "#workbench/markers/markers.ts";
import { leadingGenes } from "#workbench/markers/rows.ts";
import { openProject } from "#workbench/open.ts";
import { saveProject } from "#workbench/saved/save.ts";
import { LOOPBACK, serveApp } from "../packages/cli/app-server.ts";
import { cpuSeconds } from "./tools/measure.ts";
import { BENCH_FOLDER, simulatedFile } from "./tools/simulated-file.ts";
import { printTable } from "./tools/table.ts";

const { values: options } = parseArgs({
  options: {
    cells: { type: "string", default: "100000" },
    genes: { type: "string", default: "7" },
    app: { type: "string" },
    port: { type: "string", default: "4180" },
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

/**
 * Runs in the page: from the Enter that picks a gene until its picture is in the view's canvas. That copy waits
 * for the graphics adapter, which on a machine without one is the processor, so its time is also given apart.
 */
async function watchRecolouring(gene: string) {
  const tasks: PerformanceEntry[] = [];
  const copies: { start: number; end: number }[] = [];
  const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
  observer.observe({ type: "longtask" });
  const started = await new Promise<number>((resolve) =>
    addEventListener("keydown", ({ timeStamp }) => resolve(timeStamp), { capture: true, once: true }),
  );
  const { prototype } = CanvasRenderingContext2D;
  const { drawImage } = prototype;
  const shown = await new Promise<{ start: number; end: number }>((resolve) => {
    prototype.drawImage = new Proxy(drawImage, {
      apply(...call) {
        const start = performance.now();
        Reflect.apply(...call);
        copies.push({ start, end: performance.now() });
        if (document.querySelector(`[role=img][aria-label^="${gene},"]`)) resolve(copies[copies.length - 1]);
      },
    });
  });
  await new Promise((resolve) => setTimeout(resolve, 500));
  prototype.drawImage = drawImage;
  observer.disconnect();
  const since = tasks.filter(({ startTime, duration }) => startTime + duration > started);
  const own = since.map(({ startTime, duration }) =>
    copies
      .filter(({ start }) => start >= startTime && start < startTime + duration)
      .reduce((left, { start, end }) => left - (end - start), duration),
  );
  const longest = Math.max(0, ...since.map(({ duration }) => duration));
  return [shown.end - started, shown.start - started, longest, Math.max(0, ...own)];
}

async function timeRecolouring(path: string, genes: readonly string[], folder: string): Promise<void> {
  const server = await serveApp(folder, Number(options.port));
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--enable-gpu", "--enable-unsafe-swiftshader"],
  });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, reducedMotion: "reduce" });
    page.setDefaultTimeout(600_000);
    await page.goto(`http://${LOOPBACK}:${options.port}/`);
    await page.locator("input[type=file]").first().setInputFiles(path);
    await page.getByRole("listbox", { name: "Runs" }).waitFor();
    await page.getByRole("navigation").getByRole("button", { name: "Explore" }).click();
    await page.getByRole("listbox", { name: /^Groups of cluster/ }).waitFor();
    // The thread's processor time over all of its tasks: it bounds any one of them, however busy the machine is.
    const session = await page.context().newCDPSession(page);
    await session.send("Performance.enable", { timeDomain: "threadTicks" });
    const threadMs = async () => {
      const { metrics } = await session.send("Performance.getMetrics");
      return 1000 * (metrics.find(({ name }) => name === "TaskDuration")?.value ?? Number.NaN);
    };
    const timings: number[][] = [];
    for (const gene of genes) {
      await page.getByRole("combobox", { name: "Colour by a gene" }).fill(gene);
      await page.waitForTimeout(2000);
      const watching = page.evaluate(watchRecolouring, gene);
      await page.waitForTimeout(200);
      const before = await threadMs();
      await page.keyboard.press("Enter");
      timings.push([...(await watching), (await threadMs()) - before]);
    }
    const adapter = await page.evaluate(() => {
      const gl = document.createElement("canvas").getContext("webgl2");
      return gl?.getParameter(
        gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER,
      );
    });
    const [first, ...later] = timings;
    const across = (summarize: (values: number[]) => number) =>
      first.map((_, column) => Math.round(summarize(later.map((timing) => timing[column]))));
    printTable([
      [
        "Recolouring (ms)",
        "To the picture",
        "To the adapter",
        "Longest task",
        "Our part of it",
        "Main-thread CPU",
      ],
      ["First gene, reading the file", ...first.map(Math.round)],
      [`Median of ${later.length} more`, ...across(median)],
      ["Worst of those", ...across((values) => Math.max(...values))],
    ]);
    console.log(`Drawn by ${adapter}. Chromium reports no task under 50 ms: such a one shows as 0.`);
  } finally {
    await browser.close();
    server.close();
  }
}

const path = await integratedFile(Number(options.cells));
const genes = await timeMarkers(path);
const folder = options.app ?? join(BENCH_FOLDER, "app");
if (!options.app)
  execSync("npx vite build", { env: { ...process.env, CELLWEAVE_APP_DIR: folder }, stdio: "ignore" });
await timeRecolouring(path, genes, folder);
