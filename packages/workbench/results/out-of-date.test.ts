import { describe, expect, it } from "vitest";
import { indicesWhere } from "#compute/indices.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { withValues } from "#testing/method-runs.ts";
import { randomMatrix } from "#testing/plain-primitives.ts";
import { savedSource, textColumn } from "#testing/studies.ts";
import { describeDesign } from "../advise/design.ts";
import { compare } from "../compare/compare.ts";
import { standingsOf } from "../compare/comparison.ts";
import { testMarkers } from "../markers/markers.ts";
import { openProject } from "../open/open.ts";
import { setBatchCondition } from "../project/conditions.ts";
import { Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { clusterRun } from "../runs/run-steps.ts";
import { uncorrectedFor } from "../runs/uncorrected.ts";
import { projectOfDataset } from "../saved/restore.ts";
import { datasetOfProject } from "../saved/save.ts";
import { scoreRun } from "../score/score.ts";
import { scoreboard } from "../score/scoreboard.ts";

const { backend, random } = await testJob();
const dataset = smallDataset({ cells: 200, genes: 150, batches: 4, batchStrength: 1.5 });
const quick = { umap: false, cluster: false };
const harmony = { ...quick, methods: ["harmony"] };
const fresh = (changes = {}) => new Project({ ...dataset, ...changes }, backend);
const namesOf = (items) => items.map(({ name }) => name).sort();
const twoInThree = indicesWhere(200, (cell) => cell % 3 > 0);
const rewriteBatch = (project) =>
  project.setColumn(
    "batch",
    textColumn(project, (cell) => `lane${cell % 2}`),
  );

describe("Compare", () => {
  function edited(project, edit) {
    const saved = datasetOfProject(project);
    return projectOfDataset({ ...saved, matrix: withValues(saved, edit).matrix }, backend);
  }

  it.each([
    ["filtered", (project) => project.keepCells(twoInThree), "made from 200 cells, and there are now 133"],
    ["subset", (project) => project.subset(twoInThree), "made from 200 cells"],
    ["given other batches", rewriteBatch, 'The column "batch" has changed'],
    [
      "edited by another program",
      (project) => edited(project, (values, cell) => cell === 150 && values.fill(1, 0, 5)),
      "expression values",
    ],
  ])("fits again, and ranks no old fit, once the cells were %s", async (_, edit, reason) => {
    let project = fresh();
    await compare(project, harmony);
    project = edit(project) ?? project;
    expect(project.outOfDate("harmony").join()).toContain(reason);
    expect(scoreboard(project).rows).toEqual([]);
    expect(uncorrectedFor(project)).toBeUndefined();

    const { board } = await compare(project, harmony);
    const expected = await integrate(new Project(project.dataset, backend), "harmony", quick);
    expect(project.run("harmony").embedding).toEqual(expected.embedding);
    expect(namesOf(board.rows)).toEqual(["harmony", "uncorrected"]);
    expect(namesOf(board.outOfDate)).toEqual(["harmony_earlier", "uncorrected_earlier"]);
  });

  it("fits scINSIGHT again once conditions are assigned, but not Harmony", async () => {
    const project = fresh();
    const scinsight = { k: 3, lambda: 0.01, nStarts: 2, maxIterations: 5 };
    const options = { ...quick, methods: ["harmony", "scinsight"], parameters: { scinsight } };
    await compare(project, options);
    const before = project.run("harmony");
    for (const [at, batch] of project.batch.levels.entries())
      setBatchCondition(project, batch, `group${at % 2}`);
    const { rows, recommendation } = scoreboard(project);
    expect(rows.at(-1)).toMatchObject({
      name: "scinsight",
      outOfDate: [expect.stringContaining("no condition")],
    });
    expect(rows.at(-1).rating).toBeUndefined();
    expect(recommendation.run).not.toBe("scinsight");

    await compare(project, options);
    expect(project.run("scinsight").factors.specific.map(({ group }) => group)).toEqual(["group0", "group1"]);
    expect(project.run("harmony")).toBe(before);
  });

  it("recommends, after a sketch, a run over the present batch", async () => {
    const project = new Project(
      smallDataset({ cells: 500, genes: 150, batches: 2, batchStrength: 2 }),
      backend,
    );
    project.setColumn(
      "lane",
      textColumn(project, (cell) => `lane${cell % 2}`),
    );
    project.setRoles({ batch: "lane" });
    await compare(project, { ...harmony, sketch: 240 });
    await integrate(project, "harmony", { ...quick, name: "harmony" });
    project.setRoles({ batch: "batch" });
    expect(standingsOf(project).board.rows).toEqual([]);

    const { recommended, board } = await compare(project, { ...harmony, sketch: 240 });
    expect(project.run(recommended)).toMatchObject({ method: "harmony", batch: "batch" });
    expect(project.outOfDate(recommended)).toEqual([]);

    const reopened = await openProject([await savedSource(project)], { backend });
    expect(standingsOf(reopened).board.rows).toEqual(board.rows);
    rewriteBatch(reopened);
    expect(standingsOf(reopened).board.rows).toEqual([]);
  });
});

it("a run is current again once the change is undone, and whatever it did not read may change", async () => {
  const project = fresh();
  await integrate(project, "harmony", quick);
  const batch = project.columns.get("batch");
  rewriteBatch(project);
  project.keepCells(twoInThree);
  project.keepCells();
  project.setColumn("batch", { ...batch });
  project.removeColumn("cell_type");
  project.setPreprocessing({ nPcs: 5 });
  project.renameRun("harmony", "mine");
  expect(project.outOfDate("mine")).toEqual([]);
});

it("a run is supervised once a column that it read is the label, under any name", async () => {
  const project = fresh();
  project.setRoles({ label: undefined });
  await integrate(project, "harmony", { ...quick, parameters: { covariates: ["batch", "cell_type"] } });
  await integrate(project, "harmony", { ...quick, name: "plain" });
  const supervised = () => project.runs.map((run) => run.supervised);
  expect(supervised()).toEqual([false, false]);
  project.setColumn("copy", { ...project.columns.get("cell_type") });
  for (const label of ["cell_type", "copy"]) {
    project.setRoles({ label });
    expect(supervised()).toEqual([true, false]);
  }
  const { board } = await compare(project, { ...quick, methods: [] });
  expect(board.rows.find(({ name }) => name === "harmony").supervised).toBe(true);
  expect(board.recommendation.run).not.toBe("harmony");
});

it("a cancelled scoring leaves no run behind", async () => {
  const obsm = new Map(["X_scVI", "X_pca"].map((key) => [key, randomMatrix(random, 200, 5)]));
  const [project, cancel] = [fresh({ obsm }), new AbortController()];
  const options = {
    signal: cancel.signal,
    progress: () => cancel.abort(),
    parameters: { unintegrated: "X_pca" },
  };
  await expect(scoreRun(project, "X_scVI", options)).rejects.toThrow(/abort/);
  expect(project.runs).toEqual([]);
});

it("clustering again keeps a run's rating, and drops the metrics of its old clusters", async () => {
  const project = fresh();
  await integrate(project, "harmony", { umap: false });
  const { rating, scpop } = await scoreRun(project, "harmony");
  await clusterRun(project, "harmony", { parameters: { resolution: 5 } });
  const [{ scores }] = scoreboard(project).rows;
  expect(scpop.ariLabel).toBeGreaterThan(0);
  expect([scores.rating, scores.scpop.ariLabel]).toEqual([rating, undefined]);
});

it("a run that takes another's name is clustered on its own graph", async () => {
  const [project, other] = [fresh(), fresh()];
  await integrate(project, "uncorrected", { name: "mine", umap: false });
  const [second, alone] = [
    await integrate(project, "harmony", { name: "mine", umap: false }),
    await integrate(other, "harmony", { name: "mine", umap: false }),
  ];
  expect(second.clusters).toEqual(alone.clusters);
});

it("a marker table is reused only while its columns are the same", async () => {
  const project = fresh();
  const test = { groupBy: ["cell_type"] };
  const table = await testMarkers(project, test);
  expect(await testMarkers(project, test)).toBe(table);
  project.setColumn(
    "cell_type",
    textColumn(project, (cell) => `half${cell % 2}`),
  );
  expect(namesOf((await testMarkers(project, test)).groups)).toEqual(["half0", "half1"]);
});

describe("covariates", () => {
  /** The cells of each lane are given a signal of their own. */
  function withLanes() {
    const project = fresh(
      withValues(
        dataset,
        (values, cell) => cell % 2 && values.set(values.subarray(0, 12).map((count) => 3 * count + 3)),
      ),
    );
    project.setColumn(
      "lane",
      textColumn(project, (cell) => `lane${cell % 2}`),
    );
    return project;
  }

  it("are corrected by Harmony, and the scores see what a run leaves of them", async () => {
    const project = withLanes();
    await integrate(project, "harmony", { ...quick, name: "before" });
    const { notices } = await integrate(project, "fastmnn", quick);
    const alone = await scoreRun(project, "fastmnn");
    project.setRoles({ covariates: ["lane"] });
    expect(project.outOfDate("before")).toEqual(['It was made with no covariates, and now there is "lane".']);
    expect(scoreboard(project).unscored).toEqual(["fastmnn"]);

    const { derived } = await integrate(project, "harmony", quick);
    const [ignoring, using] = [await scoreRun(project, "fastmnn"), await scoreRun(project, "harmony")];
    expect(derived.covariates).toEqual(["batch", "lane"]);
    expect(ignoring.metrics.ilisi).toBeLessThan(alone.metrics.ilisi - 0.1);
    expect(using.metrics.ilisi).toBeGreaterThan((await scoreRun(project, "before")).metrics.ilisi);
    expect(notices.join()).not.toContain("covariates");
    expect((await integrate(project, "fastmnn", quick)).notices.join()).toContain(
      'cannot use the covariates: "lane"',
    );
  });

  it("are warned of when they give the condition away, and need a value for every cell", () => {
    const project = withLanes();
    project.setColumn(
      "treatment",
      textColumn(project, (cell) => (cell % 2 ? "drug" : "none")),
    );
    project.setColumn(
      "gappy",
      textColumn(project, (cell) => (cell > 0 ? `${cell % 2}` : null)),
    );
    project.setRoles({ condition: "treatment", label: undefined });
    expect(describeDesign(project).warnings).toEqual([]);
    project.setRoles({ covariates: ["lane", "batch"] });
    expect(project.roles.covariates).toEqual(["lane"]);
    expect(describeDesign(project).warnings).toEqual([expect.stringContaining('covariate "lane"')]);
    expect(() => project.setRoles({ covariates: ["gappy"] })).toThrow(
      'covariate column "gappy" has no value',
    );
  });
});
