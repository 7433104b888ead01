import { existsSync, readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { testJob } from "#testing/job.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { differential } from "#workbench/differential/differential.ts";
import { differentialFiles } from "#workbench/differential/files.ts";
import { reproducingCommands } from "#workbench/export/commands.ts";
import { openFiles, saveFile } from "#workbench/node/files.ts";
import { Project } from "#workbench/project/project.ts";
import { simulate } from "#workbench/simulate/simulate.ts";

const at = scratchFolder();
const linesOf = (path) => readFileSync(at(path), "utf8").trimEnd().split("\n");
const run = (file, out, ...flags) =>
  cellweave("differential", at(file), "--out", at(out), "--threads", "1", ...flags);

beforeAll(async () => {
  const { backend } = await testJob();
  const size = {
    cells: 500,
    genes: 120,
    types: 2,
    specificTypes: 0,
    batches: 1,
    donors: 3,
    donorStrength: 2,
  };
  const studies = { two: {}, three: { conditions: 3 }, lone: { donors: 1 } };
  for (const [name, changes] of Object.entries(studies))
    await saveFile(new Project(simulate({ ...size, ...changes }), backend), at(`${name}.h5ad`));
});

test("it guesses the design, says which, and writes three tables", async () => {
  const { status, stdout } = await run("two.h5ad", "two");
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /^Design ~ donor \+ condition\. Samples: sample\. Groups: cell_type\.\n\ntreated against control/,
  );
  expect(linesOf("two/genes.csv")[0]).toBe("group,gene,baseMean,log2FoldChange,lfcSE,stat,pvalue,padj");
  expect(linesOf("two/abundance.csv")).toHaveLength(3);
  expect(linesOf("two/abundance.csv")[0]).toBe("group,baselineMean,otherMean,statistic,pvalue,padj");
  const shares = linesOf("two/proportions.csv").filter((line) => line.includes(",donor2_treated,treated,"));
  expect(shares.reduce((sum, line) => sum + Number(line.split(",")[4]), 0)).toBeCloseTo(1, 12);
});

test("with named samples it points out their pairs, and one group has no abundance", async () => {
  const { stdout, stderr } = await run("two.h5ad", "all", "--sample", "sample", "--group-by", "", "--json");
  expect(JSON.parse(stdout).formula).toBe("~ condition");
  expect(stderr).toMatch(/add "donor" as a covariate \(--covariate\)[\s\S]*all cells are one group/);
  expect(linesOf("all/abundance.csv")).toHaveLength(1);
});

test("with three conditions a last column names the one that is tested", async () => {
  await run("three.h5ad", "three");
  expect(linesOf("three/abundance.csv").map((line) => line.split(",").at(-1))).toEqual([
    ...["condition", "treated1", "treated1", "treated2", "treated2"],
  ]);
});

test("the report's command makes the same table", async () => {
  const project = await openFiles([at("two.h5ad")], { backend: (await testJob()).backend });
  const design = { sample: "donor", splitSamples: true, covariates: ["donor"], baseline: "treated" };
  const result = await differential(project, design);
  const [words] = reproducingCommands(project, { files: [at("two.h5ad")], savedAs: at("two.h5ad") }).commands;
  project.close();
  expect((await cellweave(...words, "--out", at("again"), "--threads", "1")).status).toBe(0);
  expect(readFileSync(at("again/genes.csv"), "utf8")).toBe(
    [...differentialFiles(result)["genes.csv"]].join(""),
  );
});

test.each([
  ["lone.h5ad", [], /No replicates: "treated" has 1 sample/],
  ["two.h5ad", ["--sample", "donor"], /"donor\d" has more than one value of "condition".*--split-samples/],
  ["two.h5ad", ["--covariate", "sample"], /cannot be told apart from that of "sample"/],
  ["two.h5ad", ["--baseline", "ctrl"], /no condition "ctrl".*"control"/],
  ["two.h5ad", ["--condition", "arm"], /no column "arm"/],
])("%s %j exits with 2 and writes nothing", async (file, flags, message) => {
  const { status, stderr } = await run(file, "bad", ...flags);
  expect([status, existsSync(at("bad"))]).toEqual([2, false]);
  expect(stderr).toMatch(message);
});
