import { existsSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { sourcesOfPaths } from "#io/node/files.ts";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { openProject } from "#workbench/open/open.ts";
import { scoreboard } from "#workbench/score/scoreboard.ts";

const path = scratchFolder();
const [data, compared, other] = ["data", "compared", "other"].map((name) => path(`${name}.h5ad`));
const words = (text) => text.split(" ");
const namesOf = (runs) => runs.map(({ name }) => name).sort();

async function json(...argv) {
  const { status, stdout, stderr } = await cellweave(...argv, "--json");
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

let comparison;
beforeAll(async () => {
  await cellweave(...words("simulate --cells 200 --genes 200 --batches 2 --param types=3 --out"), data);
  comparison = await json(
    "compare",
    data,
    ...words("--methods harmony --param harmony.theta=3 --out"),
    compared,
  );
  await cellweave("integrate", data, ...words("--method fastmnn --no-umap --out"), other);
}, 60_000);

test("compare recommends a run without looking at the labels, and saves the scores", async () => {
  expect(namesOf(comparison.runs)).toEqual(["harmony", "uncorrected"]);
  expect(comparison.runs.find(({ name }) => name === "harmony")).toMatchObject({
    total: null,
    rating: { estimated: true },
    parameters: { theta: 3 },
    unavailable: { clisi: "No labels were given." },
  });
  const project = await openProject(sourcesOfPaths([compared]));
  expect(scoreboard(project).recommendation?.run).toBe(comparison.recommended);
  expect(project.run("harmony").layouts.umap?.rows).toBe(200);
  expect(project.run("harmony").cellValues?.neighbourPreservation).toHaveLength(200);
  project.close();
});

test("compare merges results on the same cells, and sweeps", async () => {
  const out = ["--no-umap", "--out", path("merged.h5ad")];
  const merged = await json("compare", compared, other, ...out);
  expect([merged.cells, namesOf(merged.runs)]).toEqual([200, ["fastmnn", "harmony", "uncorrected"]]);
  const { stdout } = await cellweave("compare", compared, ...words("--sweep harmony.theta=0,1"), ...out);
  expect(stdout).toMatch(/harmony_theta_0 +~0\.\d+/);
  expect(stdout).toMatch(/Recommended: \w+/);
});

test("score takes a key of obsm, and adds the uncorrected row", async () => {
  const { runs } = await json("score", other, ...words("--embedding X_fastmnn --label cell_type"));
  expect(runs.map(({ name }) => name)).toEqual(["fastmnn", "uncorrected"]);
  expect(runs[0].total).toBeCloseTo(0.6 * runs[0].bio + 0.4 * runs[0].batch, 10);
  expect(runs[0].scpop.sumZscore).toBeCloseTo(-runs[1].scpop.sumZscore, 10);
  expect((await cellweave("score", compared)).stdout).toMatch(
    /Unavailable: labelSilhouette, .* No labels were given/,
  );
});

test("advise prints the score, its range and the warning of confounding", async () => {
  const { score, range, repeats, design } = await json("advise", data);
  expect(score).toBeCloseTo(repeats.reduce((sum, one) => sum + one) / repeats.length, 10);
  expect(range).toEqual([Math.min(...repeats), Math.max(...repeats)]);
  expect(design.condition.severity).toBe("complete");
  expect((await cellweave("advise", data, "--param", "repeats=2")).stdout).toMatch(
    /over 2 repeats[\s\S]*Warning: Each batch/,
  );
});

test.each([
  ["compare --methods harmony,conos", /no method "conos"/],
  ["compare --sweep theta", /METHOD.NAME=VALUES/],
  ["compare --param colour=1", /parameter "colour"/],
  ["compare --label nothing", /no column "nothing"/],
  ["score", /no embedding to score/],
  ["score --embedding X_scvi", /no embedding "X_scvi"/],
  ["advise --values log", /needs counts/],
  ["advise --param firstN=21", /firstN cannot be 21/],
])("%s exits with status 2", async (line, message) => {
  const [command, ...flags] = words(line);
  const out = command === "compare" ? ["--out", path("refused.h5ad")] : [];
  const { status, stdout, stderr } = await cellweave(command, data, ...flags, ...out);
  expect([status, stdout, existsSync(path("refused.h5ad"))]).toEqual([2, "", false]);
  expect(stderr).toMatch(message);
});

test("compare fails, and writes nothing, when the methods do", async () => {
  const flags = words('--methods harmony --param harmony.covariates=["nothing"] --no-umap');
  const { status, stderr } = await cellweave("compare", data, ...flags, "--out", path("failed.h5ad"));
  expect([status, existsSync(path("failed.h5ad"))]).toEqual([2, false]);
  expect(stderr).toMatch(/1 of 1 methods failed.*"nothing"/s);
});
