// The report's commands are run, and must give each run's embedding.
import { expect, it } from "vitest";
import { indicesWhere } from "#compute/indices.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { cellweave } from "#testing/cli.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sampleDatasets, textColumn } from "#testing/studies.ts";
import { reproducingCommands } from "#workbench/export/commands.ts";
import { openFiles, saveFile } from "#workbench/node/files.ts";
import { integrate } from "#workbench/runs/integrate.ts";

const at = scratchFolder();
const { backend } = await testJob();
const write = (name, dataset) => writeFileAtomically(at(name), (sink) => writeH5ad(dataset, sink));
const open = (name) => openFiles([at(name)], { backend });
const scinsight = { parameters: { k: 2, lambda: 0.01, nStarts: 2, maxIterations: 3 }, umap: false };

async function run(...words) {
  const outcome = await cellweave(...words, "--threads", "1");
  expect(outcome.status, outcome.stderr).toBe(0);
  return outcome;
}

it("gives each run's embedding, with the roles and cells that the run had", async () => {
  await write("data.h5ad", smallDataset({ cells: 160, genes: 130, batches: 4, conditions: 2 }));
  const project = await open("data.h5ad");
  const made = new Map();
  const make = async (name, method, options) =>
    made.set(name, await integrate(project, method, { ...options, name }));
  await make("by condition", "scinsight", scinsight);
  project.setRoles({ condition: undefined });
  await make("by batch", "scinsight", scinsight);
  project.setPreprocessing({ nPcs: 6 });
  await make("plain", "harmony", { seed: 7, parameters: { theta: 1 }, cluster: { resolution: 2 } });

  project.keepCells(indicesWhere(160, (cell) => cell % 8 > 0));
  project.setColumn(
    "lane",
    textColumn(project, (cell) => `lane${cell % 2}`),
  );
  project.setPreprocessing({ nFeatures: 50 });
  await make("filtered", "harmony", { umap: false });
  project.setRoles({ covariates: ["lane"] });
  await make("with lanes", "harmony", { umap: { minDist: 0.1 } });
  project.setColumn("gone", project.columns.get("lane"));
  await integrate(project, "harmony", { name: "lost", parameters: { covariates: "gone" }, umap: false });
  project.removeColumn("gone");
  project.setRoles({ batch: "lane", condition: "cell_type" });
  await saveFile(project, at("saved.h5ad"));

  const { commands, notes } = reproducingCommands(project, {
    files: [at("data.h5ad")],
    savedAs: at("saved.h5ad"),
  });
  expect(commands.map((words) => words[1])).toEqual([
    ...Array(3).fill(at("data.h5ad")),
    ...Array(2).fill(at("saved.h5ad")),
  ]);
  expect(notes.join()).toContain('No command makes "lost" again');
  for (const words of commands) {
    const [name, out] = ["--name", "--out"].map((flag) => words[words.indexOf(flag) + 1]);
    await run(...words.map((word) => (word === out ? at(out) : word)));
    const { embedding, clusters, layouts } = (await open(out)).run(name);
    expect({ embedding, clusters, layouts }, name).toEqual({
      embedding: made.get(name).embedding,
      clusters: made.get(name).clusters,
      layouts: made.get(name).layouts,
    });
  }
});

it("adds a sample to a saved project, which keeps its batches, its covariate and its run", async () => {
  for (const [day, sample] of sampleDatasets({ cells: 160, genes: 80, batches: 4 }).entries())
    await write(`day${day}.h5ad`, sample);
  const three = [0, 1, 2].map((day) => at(`day${day}.h5ad`));
  const harmony = ["--method", "harmony", "--no-umap"];
  await run("integrate", ...three, ...harmony, "--covariate", "cell_type", "--out", at("three.h5ad"));
  const { stderr } = await run(
    "integrate",
    at("three.h5ad"),
    at("day3.h5ad"),
    ...harmony,
    "--out",
    at("four.h5ad"),
  );
  expect(stderr).toContain("The earlier runs cover only the earlier cells");

  const project = await open("four.h5ad");
  expect(project.batch.levels).toEqual(["day0", "day1", "day2", "day3"]);
  expect(project.run("harmony").derived.covariates).toEqual(["sample", "cell_type"]);
  expect(project.runs.map(({ name }) => project.outOfDate(name).length)).toEqual([1, 0]);

  const scored = await run("score", at("four.h5ad"), "--json");
  expect(JSON.parse(scored.stdout).runs.map(({ name }) => name)).toEqual(["harmony", "uncorrected"]);
  expect(scored.stderr).toContain('"harmony_earlier" is out of date');
});
