// The cases of faults/manifest.json in which a file was misread, refused, or refused for the wrong reason.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { surveyBatches } from "#io/batches/survey.ts";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";
import { openFiles } from "#workbench/node/files.ts";

const at = scratchFolder();
const manifest = JSON.parse(readFileSync(sharedPath("faults/manifest.json"), "utf8"));
const inputs = new Set(readdirSync(sharedPath("faults")));

const run = (...words) =>
  cellweave(
    ...words.map((word) =>
      inputs.has(word) ? sharedPath("faults", word) : /^(out\.h5ad|m\.csv)$/.test(word) ? at(word) : word,
    ),
    "--threads",
    "1",
  );
const runCase = (id, ...flags) => run(...manifest.find((entry) => entry.id === id).command, ...flags);

async function inspect(...words) {
  const { status, stdout, stderr } = await run("inspect", ...words, "--json");
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

it.each([
  ["starsolo-renamed", { cells: 200, genes: 100, total: 2575 }, /other versions of the same cells/],
  ["soupx-channel", { cells: 62, genes: 226, total: 18_209 }, /"scToy\/soupProfile".*stayed out/],
  ["bd-abseq", { genes: 462, total: 117_010 }, /left out: 5 Antibody Capture/],
  ["alevin-binary", { cells: 30, genes: 100, total: 2380 }, /^/],
  ["liger-object", { cells: 600, samples: [{ genes: 266 }, { genes: 262 }] }, /matched by name/],
  ["mudata", { cells: 100, genes: 20, total: expect.closeTo(199_900, 1) }, /only mod\/mod1 is read/],
  ["seurat-merged-multimodal", { cells: 70, genes: 60 }, /left out: 5 Antibody Capture/],
])("reads %s", async (id, expected, notice) => {
  const { status, stdout, stderr } = await runCase(id);
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject(expected);
  expect(stderr).toMatch(notice);
});

it("reads every count of a liger object, and MuData in Zarr", async () => {
  expect((await inspect("liger_pbmc.rda", "--genes", "union")).total).toBe(323_389 + 333_396);
  expect(await inspect("mdata_axis0.zarr.zip", "--layer", "mod1")).toMatchObject({
    cells: 100,
    total: expect.closeTo(199_900, 1),
  });
  expect((await run("inspect", "mdata_axis0.zarr.zip")).stderr).toMatch(/is MuData.*"mod1".*--layer/s);
});

it.each([
  ["log-and-counts", 2, /log values in batch "A", but counts in batch "B".*--batches align/s],
  [
    "panel-outer-join",
    0,
    /600 of 900 genes have no count in batch "B".*300 shared genes \(--batches align\)/,
  ],
  ["same-sample-twice", 0, /"sample" and "sample-copy" hold the same 200 cells and counts/],
  ["batch-with-na", 2, /error: .*"batch", which has no value for 15 of the cells/],
  ["batch-case", 0, /"donor one", "Donor one" differ only by letter case/],
])("names the cause of %s", async (id, expected, message) => {
  const { status, stderr } = await runCase(id);
  expect(stderr).toMatch(message);
  expect(status, stderr).toBe(expected);
});

it("aligns batches when asked, to the counts that they were made from", async () => {
  const { total, nonZeros } = await inspect("order-a.h5ad");
  expect(await inspect("log-and-counts-in-one-file.h5ad", "--batches", "align")).toMatchObject({
    values: "counts",
    total,
    nonZeros,
  });
  expect((await inspect("panel-outer-join.h5ad", "--batches", "align")).genes).toBe(300);
});

it("matches human with mouse, by case or by a table", async () => {
  const { status, stdout, stderr } = await runCase("human-mouse", "--methods", "harmony,fastmnn", "--json");
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/differ by letter case \("ABRACL" and "Abracl"\)/);
  expect(JSON.parse(stdout).failed).toEqual([]);
  expect((await inspect("human.h5ad", "mouse.h5ad")).genes).toBeGreaterThanOrEqual(886);

  const [human, mouse] = await Promise.all(
    ["human", "mouse"].map((name) => openFiles([sharedPath(`faults/${name}.h5ad`)])),
  );
  const pairs = human.dataset.geneNames
    .slice(0, 500)
    .map((name, gene) => `${mouse.dataset.geneNames[gene]},${name},1`);
  for (const project of [human, mouse]) project.close();
  writeFileSync(at("pairs.csv"), ["Gene name,Human gene name,confidence", ...pairs].join("\n"));
  expect((await inspect("human.h5ad", "mouse.h5ad", "--orthologs", at("pairs.csv"))).genes).toBe(500);
});

it("finds no batch of another kind in real studies, even with cell types as batches", async () => {
  const studies = readdirSync(sharedPath("data"), { recursive: true }).filter((name) =>
    name.endsWith(".h5ad"),
  );
  for (const name of studies) {
    const project = await openFiles([sharedPath("data", name)]);
    for (const column of [project.roles.batch, project.roles.label].filter(Boolean)) {
      const survey = await surveyBatches(project.dataset.matrix, project.factor(column), createMonitor());
      expect.soft(survey.lackingGenes, `${name} by ${column}`).toEqual([]);
      expect.soft(Math.min(survey.logged.length, survey.counted.length), name).toBe(0);
    }
    project.close();
  }
});
