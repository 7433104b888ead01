import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { cellweave } from "#testing/cli.ts";
import { testJob } from "#testing/job.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { mixBulk } from "#workbench/deconvolve/mixture.ts";
import { saveFile } from "#workbench/node/files.ts";
import { Project } from "#workbench/project/project.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { writeFolder } from "../output-folder.ts";

const path = scratchFolder();
const linesOf = (...parts: string[]) =>
  readFileSync(path(...parts), "utf8")
    .trimEnd()
    .split("\n");
const deconvolve = (...words: string[]) =>
  cellweave(
    "deconvolve",
    "--bulk",
    path("bulk.csv"),
    "--samples",
    path("samples.csv"),
    "--threads",
    "1",
    ...words,
  );
const measured = () => ["--proportions", path("proportions.csv")];

beforeAll(async () => {
  const job = await testJob();
  const project = new Project(
    simulate({ cells: 200, genes: 150, batches: 1, types: 3, specificTypes: 0 }),
    job.backend,
  );
  const { tables } = await mixBulk(project, "cell_type", { samplesPerGroup: 8, cellsPerSample: 400 }, job);
  for (const [name, text] of Object.entries(tables)) writeFileSync(path(`${name}.csv`), text);
  await saveFile(project, path("cells.h5ad"));
});

test("it writes the two tables, and counts the hits of shuffled groups", async () => {
  const { status, stdout } = await deconvolve(...measured(), "--shuffles", "2", "--out", path("new", "out"));
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /control +treated +Genes with q < 0.05 +With shuffled groups +Hits with fdr < 0.05\ntype1 .*% +\d+ +\d+ \d+ +\d+\n/,
  );
  const [proportions, differences] = [linesOf("new/out/proportions.csv"), linesOf("new/out/differences.csv")];
  const { genes, shuffledHits } = JSON.parse(linesOf("new/out/summary.json").join(""));
  expect([proportions[0], proportions.length]).toEqual(["sample,type1,type2,type3", 17]);
  expect([differences[0], differences.length]).toEqual([
    "gene,cellType,w1,w2,difference,se,z,p,q",
    1 + 3 * genes,
  ]);
  const [w1, w2, difference, se, z] = differences[1].split(",").slice(2).map(Number);
  expect([difference, z]).toEqual([w2 - w1, difference / se]);
  expect(shuffledHits).toHaveLength(2);
});

test("it starts from single cells, and takes the groups with commas", async () => {
  const words = ["--param", "groups=treated,control", "--param", "standardError=none", "--json"];
  const { stdout } = await deconvolve("--reference", path("cells.h5ad"), "--out", path("cells"), ...words);
  const { groups, startedFrom, markers } = JSON.parse(stdout);
  expect([groups[0].name, startedFrom]).toEqual(["treated", expect.stringContaining('"cell_type"')]);
  expect(markers.length).toBeGreaterThan(3);
  expect(linesOf("cells/differences.csv")[1]).toMatch(/\d,,,,$/);
});

test.each([
  [/no source/, () => []],
  [/cannot be used with/, () => [...measured(), "--reference", path("cells.h5ad")]],
  [/no column "arm"/, () => [...measured(), "--group-by", "arm"]],
  [/without standard errors/, () => [...measured(), "--shuffles", "2", "--param", "standardError=none"]],
])("bad input exits with 2 and makes no folder: %s", async (message, words) => {
  const { status, stderr } = await deconvolve(...words(), "--out", path("refused"));
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  expect(existsSync(path("refused"))).toBe(false);
});

test("it writes over neither a file nor the measured proportions", async () => {
  expect((await deconvolve(...measured(), "--out", path("bulk.csv"))).stderr).toContain(
    "is a file, not a folder",
  );
  expect((await deconvolve(...measured(), "--out", path())).stderr).toContain("would replace the input");
});

test("a failure while writing leaves an earlier folder as it was, and no new one", async () => {
  function* failing() {
    yield "half";
    throw new Error("full");
  }
  await writeFolder(path("earlier"), { a: ["old"] }, createMonitor());
  for (const folder of ["earlier", "fresh/inner"])
    await expect(writeFolder(path(folder), { a: ["new"], b: failing() }, createMonitor())).rejects.toThrow(
      "full",
    );
  expect([readdirSync(path("earlier")), linesOf("earlier/a")]).toEqual([["a"], ["old"]]);
  expect(existsSync(path("fresh"))).toBe(false);
});
