// The package as a stranger gets it: packed, and installed in a folder of its own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { build, preview } from "vite";
import { writeBulkTables } from "../testing/bulk-tables.ts";
import { demoPath, repositoryPath } from "./support/workbench.ts";

let folder = "";
const at = (...parts) => join(folder, ...parts);
const run = (command, args, cwd = folder) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });
const cellweave = (...args) => run(at("node_modules/.bin/cellweave"), args);
const exampleOf = (page) =>
  /```(?:js|ts)\n([^`]*from "cellweave"[\s\S]*?)```/.exec(readFileSync(repositoryPath(page), "utf8"))[1];

test.beforeAll(() => {
  test.setTimeout(600_000);
  folder = mkdtempSync(join(tmpdir(), "cellweave-package-"));
  // The other browser tests have built the rest, and are serving it.
  run("npm", ["run", "build:package"], repositoryPath("."));
  const packed = run(
    "npm",
    ["pack", "--ignore-scripts", "--silent", "--pack-destination", folder],
    repositoryPath("."),
  );
  writeFileSync(at("package.json"), '{ "type": "module" }');
  run("npm", ["install", "--prefer-offline", "--ignore-scripts", at(packed.trim().split("\n").at(-1))]);
  copyFileSync(demoPath("dendritic"), at("cells.h5ad"));
});

test.afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("its command integrates a demo, and runs the other commands", () => {
  expect(cellweave("integrate", "cells.h5ad", "--method", "harmony", "--out", "out.h5ad")).toContain(
    "obsm/X_harmony",
  );
  expect(JSON.parse(cellweave("inspect", "out.h5ad", "--json"))).toMatchObject({
    cells: 576,
    runs: ["harmony"],
  });
  const { recommended } = JSON.parse(
    cellweave("compare", "out.h5ad", "--methods", "fastmnn", "--out", "all.h5ad", "--json"),
  );
  expect(["harmony", "fastmnn"]).toContain(recommended);
  expect(cellweave("score", "all.h5ad", "--label", "cell_type")).toContain("fastmnn");
  cellweave("markers", "out.h5ad", "--group-by", "cluster_harmony", "--out", "markers.csv");
  expect(readFileSync(at("markers.csv"), "utf8")).toMatch(/^gene,/);
  cellweave("simulate", "--cells", "400", "--genes", "400", "--out", "simulated.h5ad");
  expect(JSON.parse(cellweave("advise", "simulated.h5ad", "--json")).score).toBeGreaterThanOrEqual(0);
  expect(JSON.parse(cellweave("methods", "--json"))).toHaveLength(15);
  cellweave("deconvolve", ...writeBulkTables(folder), "--out", "deconvolved");
  expect(readFileSync(at("deconvolved/proportions.csv"), "utf8")).toMatch(/^sample,T,B/);
});

test("its command serves the app", async ({ page }) => {
  const server = spawn(at("node_modules/.bin/cellweave"), ["--port", "0"]);
  try {
    const [line] = await once(server.stdout, "data");
    await page.goto(/http:\S+/.exec(String(line))[0]);
    await page.getByRole("button", { name: /Dendritic cells/ }).click();
    await expect(page.getByRole("region", { name: "What was read" })).toBeVisible();
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
    const licences = await page.evaluate(() => fetch("licences.txt").then((response) => response.text()));
    for (const name of ["react", "h5wasm"]) expect(licences).toContain(`# ${name} `);
  } finally {
    server.kill();
  }
});

test("the README's example runs in Node, and has types", () => {
  for (const name of ["example.js", "example.ts"]) writeFileSync(at(name), exampleOf("README.md"));
  expect(run("node", ["example.js"])).toMatch(/576/);
  expect(JSON.parse(cellweave("inspect", "integrated.h5ad", "--json")).runs).toEqual(["harmony"]);

  const refused = [
    'integrate("a file", "harmony")',
    // What is marked as internal.
    "project.results",
    "project.backend.cpu",
    "project.dataset.matrix.block(0)",
    "geneExpression(project, 0, { onPart() {} })",
  ];
  writeFileSync(
    at("wrong.ts"),
    `import { geneExpression, integrate, type Project } from "cellweave";
    declare const project: Project;
    project.dataset.matrix.rows satisfies number;
    ${refused.map((line) => `// @ts-expect-error\n${line};`).join("\n")}`,
  );
  const options = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2022"];
  expect(run(repositoryPath("node_modules/.bin/tsc"), [...options, "example.ts", "wrong.ts"])).toBe("");
});

test("the library's example runs in a Vite project", async ({ page }) => {
  writeFileSync(
    at("main.js"),
    `${exampleOf("docs/library.md")}\ndocument.title = [run.embedding.rows, project.backend.cpu.threads > 1, saved.size > 0];`,
  );
  writeFileSync(at("index.html"), '<script type="module" src="main.js"></script>');
  const config = { root: folder, configFile: false, logLevel: "error" };
  await build(config);
  copyFileSync(at("cells.h5ad"), at("dist/cells.h5ad"));
  const headers = {
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Embedder-Policy": "require-corp",
  };
  const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0, headers } });
  try {
    const failure = page.waitForEvent("pageerror", { timeout: 0 }).then(
      (error) => error.stack,
      () => {},
    );
    await page.goto(server.resolvedUrls.local[0]);
    const title = page.waitForFunction(() => document.title).then((handle) => handle.jsonValue());
    const hasCores = await page.evaluate(() => navigator.hardwareConcurrency > 1);
    expect(await Promise.race([title, failure])).toBe(`576,${hasCores},true`);
  } finally {
    await server.close();
  }
});
