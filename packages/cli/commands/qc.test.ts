import { existsSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { writeTenxFolder } from "#testing/tenx-folder.ts";
import { openFiles } from "#workbench/node/files.ts";
import { simulate } from "#workbench/simulate/simulate.ts";

const at = scratchFolder();
const qc = (...parameters) =>
  cellweave(
    "qc",
    at("liver"),
    "--out",
    at("out.h5ad"),
    "--json",
    ...["iterations=2000", ...parameters].flatMap((text) => ["--param", text]),
  );
const summary = async (...parameters) => JSON.parse((await qc(...parameters)).stdout);

beforeAll(() =>
  writeTenxFolder(
    at("liver"),
    simulate({ cells: 150, genes: 150, batches: 1, emptyDroplets: 900, ambientDepth: 15 }),
  ),
);

it("refuses a bad parameter, and writes nothing", async () => {
  const { status, stderr } = await qc("retain=20");
  expect([status, existsSync(at("out.h5ad"))]).toEqual([2, false]);
  expect(stderr).toContain("retain (20) must be above lower (100)");
});

it("drops the empty droplets, and writes Scanpy's columns", async () => {
  const { cells, samples, notices } = await summary("maxTotal=1500");
  expect([cells, samples[0].barcodes]).toEqual([150, 1050]);
  expect(notices[0]).toContain("filterCells=true");
  const project = await openFiles([at("out.h5ad")]);
  expect([...project.columns.keys()]).toEqual([
    "total_counts",
    "n_genes_by_counts",
    "pct_counts_mt",
    "doublet_score",
    "predicted_doublet",
  ]);
  project.close();
  expect((await cellweave("inspect", at("out.h5ad"))).stderr).not.toContain("unfiltered");
});

it("applies fixed limits, and reads all barcodes where it needs them", async () => {
  expect((await summary("filterCells=true", "maxTotal=1500")).cells).toBeLessThan(100);
  expect((await summary("lower=60")).samples[0].lower).toBe(60);
  expect((await summary("callCells=false", "doublets=false")).cells).toBe(1050);
});

it("is named by the other commands, which drop nothing", async () => {
  const { stdout, stderr } = await cellweave("inspect", at("liver"), "--json");
  expect(JSON.parse(stdout).cells).toBe(1050);
  expect(stderr).toMatch(/"liver" looks unfiltered.*cellweave qc/);
});
