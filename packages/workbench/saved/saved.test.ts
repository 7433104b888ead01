import { expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { rowRange, takeColumns } from "#compute/matrix.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { randomMatrix } from "#testing/plain-primitives.ts";
import { changeFit } from "#testing/runs.ts";
import { savedSource } from "#testing/studies.ts";
import { openProject } from "../open/open.ts";
import { Project } from "../project/project.ts";
import { subsetDataset } from "../project/subset.ts";
import { putSetting, SETTING } from "../results/settings.ts";
import { importEmbedding, integrate } from "../runs/integrate.ts";
import { scoreRun } from "../score/score.ts";
import { projectOfDataset } from "./restore.ts";
import { datasetOfProject } from "./save.ts";

const { backend, random } = await testJob();
const expression = randomMatrix(random, 360, 3);

const project = new Project(smallDataset(), backend);
project.setRoles({ label: undefined });
project.setPreprocessing({ nPcs: 7 });
putSetting(project, "view", { colour: "<b>x</b>", zoom: [1, null] });
await integrate(project, "liger", { parameters: { k: 4, nIterations: 3 }, umap: false, seed: 5 });
await integrate(project, "harmony", { name: "Å run =1" });
await scoreRun(project, "Å run =1");
changeFit(project, "Å run =1", {
  backend: "webgpu",
  placement: { iNMF: { device: 3e12, host: 0 }, "Dense products": { device: 0, host: 5 } },
  links: { from: Int32Array.of(0, 5), to: Int32Array.of(200, 300) },
  corrected: {
    genes: Int32Array.of(9, 2, 30),
    block: async (start, end, positions = range(3)) =>
      takeColumns(rowRange(expression, start, end), positions),
  },
});

async function reopened(original, options) {
  return openProject([await savedSource(original, options)], { backend });
}

const comparable = ({ corrected, ...run }) => ({ ...run, supervised: Boolean(run.supervised) });

it("opens a saved project whole, and again after a second save", async () => {
  const twice = await reopened(await reopened(project, { corrected: true }));
  expect(twice.runs.map(comparable)).toEqual(project.runs.map(comparable));
  expect(twice.roles).toEqual(project.roles);
  expect(twice.preprocessing).toEqual(project.preprocessing);
  expect(twice.results.list(SETTING)).toEqual(project.results.list(SETTING));
  expect(twice.runs.flatMap(({ name }) => twice.outOfDate(name))).toEqual([]);
  expect([...twice.dataset.obs.keys()]).toEqual([...project.dataset.obs.keys()]);
  expect(twice.dataset.obsm.size).toBe(0);

  const { corrected } = twice.run("Å run =1");
  expect([...corrected.genes]).toEqual([9, 2, 30]);
  expect(await corrected.block(10, 20, Int32Array.of(2))).toEqual(
    takeColumns(rowRange(expression, 10, 20), [2]),
  );
});

it("moves aside what the input had under a run's key", async () => {
  const theirs = randomMatrix(random, 360, 2);
  const obsm = new Map(["X_liger", "X_tsne_liger"].map((key) => [key, theirs]));
  const clashing = new Project({ ...project.dataset, obsm }, backend);
  clashing.results.put(project.fitOf("liger"));
  const { dataset, runs } = projectOfDataset(datasetOfProject(clashing), backend);
  expect(Object.fromEntries(dataset.obsm)).toEqual({ X_liger_input: theirs, X_tsne_liger: theirs });
  expect(runs[0].layouts).toEqual({});
});

it("keeps a run apart from another's layout of the same key", async () => {
  const theirs = randomMatrix(random, 360, 2);
  const clashing = new Project({ ...project.dataset, obsm: new Map([["X_umap_a", theirs]]) }, backend);
  importEmbedding(clashing, "X_umap_a");
  const { layouts } = await integrate(clashing, "uncorrected", { name: "a" });
  const twice = await reopened(await reopened(clashing));
  expect(twice.run("umap_a").embedding).toEqual(theirs);
  expect(twice.run("a").layouts).toEqual(layouts);
});

it("drops what refers to cells by position once another program has changed them", () => {
  const edited = projectOfDataset(subsetDataset(datasetOfProject(project), range(100)), backend);
  const run = edited.run("Å run =1");
  expect(run.embedding.rows).toBe(100);
  expect([run.links, run.scores]).toEqual([undefined, undefined]);
  expect(edited.dataset.notices.join()).toContain("cells have changed");
});

it("refuses a newer format, and names the place of damage", () => {
  const dataset = datasetOfProject(project);
  const changed = (key, value) => ({
    ...dataset,
    uns: new Map([["cellweave", new Map(dataset.uns.get("cellweave")).set(key, value)]]),
  });
  expect(() => projectOfDataset(changed("format_version", 99), backend)).toThrow(
    /newer Cellweave, in project format 99/,
  );
  expect(() => projectOfDataset(changed("preprocess", "{"), backend)).toThrow("uns/cellweave/preprocess");
});
