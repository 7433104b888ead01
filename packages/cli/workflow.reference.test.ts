import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, it } from "vitest";
import { client } from "#testing/clients.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { openFiles } from "#workbench/node/files.ts";

const at = scratchFolder();
const root = resolve(import.meta.dirname, "../..");

it("Snakemake fans the example out into jobs that read staged files, and merges them into one scored project", async () => {
  const project = await openFiles([`${root}/public/demos/dendritic.h5ad.gz`]);
  const plates = project.dataset.cellNames.map((name, cell) => `${name},p${cell % 2}\n`);
  project.close();
  mkdirSync(at("storage"));
  mkdirSync(at("work"));
  copyFileSync(`${root}/public/demos/dendritic.h5ad.gz`, at("storage", "cells.h5ad.gz"));
  writeFileSync(at("storage", "plates.csv"), `cell,my_plate\n${plates.join("")}`);
  writeFileSync(
    at("more.yaml"),
    `cellweave: ${root}/node_modules/.bin/tsx ${root}/packages/cli/main.ts
datasets:
  dendritic: { files: [cells.h5ad.gz], metadata: plates.csv, batch: my_plate, gzip: true }
methods:
  harmony: { theta: [1e-3, 4] }
`,
  );
  const files = [
    "--snakefile",
    `${root}/workflow/Snakefile`,
    "--configfile",
    `${root}/workflow/config.yaml`,
    at("more.yaml"),
  ];
  const storage = ["--default-storage-provider", "fs", "--default-storage-prefix", at("storage")];
  client("snakemake", [...files, ...storage, "--cores", "2"], at("work"));

  const names = ["fastmnn", "harmony_theta_1e-3", "harmony_theta_4", "uncorrected"];
  const board = JSON.parse(readFileSync(at("storage", "results", "dendritic.json"), "utf8"));
  expect(board.runs.map(({ name }) => name).sort()).toEqual(names);
  expect(names).toContain(board.recommended);
  const saved = await openFiles([at("storage", "results", "dendritic.h5ad")]);
  expect(saved.runs.map(({ name }) => name).sort()).toEqual(names);
  expect(saved.run("harmony_theta_1e-3")).toMatchObject({ batch: "my_plate", parameters: { theta: 0.001 } });
  saved.close();
});
