import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";

const at = scratchFolder();
const root = resolve(import.meta.dirname, "../..");

it("Snakemake fans the example out into jobs and merges them into one scored project", async () => {
  const overrides = {
    cellweave: `${root}/node_modules/.bin/tsx ${root}/packages/cli/main.ts`,
    datasets: JSON.stringify({
      dendritic: { files: [`${root}/public/demos/dendritic.h5ad.gz`], label: "cell_type" },
    }),
  };
  const settings = Object.entries(overrides).map(([name, value]) => `${name}=${value}`);
  const files = ["--snakefile", `${root}/workflow/Snakefile`, "--configfile", `${root}/workflow/config.yaml`];
  execFileSync("snakemake", [...files, "--directory", at(), "--cores", "2", "--config", ...settings], {
    stdio: "pipe",
  });

  const names = ["fastmnn", "harmony_theta_1", "harmony_theta_4", "uncorrected"];
  const board = JSON.parse(readFileSync(at("results", "dendritic.json"), "utf8"));
  expect(board.runs.map(({ name }) => name).sort()).toEqual(names);
  expect(names).toContain(board.recommended);
  const saved = JSON.parse((await cellweave("inspect", at("results", "dendritic.h5ad"), "--json")).stdout);
  expect([saved.cells, saved.runs.sort()]).toEqual([576, names]);
});
