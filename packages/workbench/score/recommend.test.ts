import { expect, test } from "vitest";
import { cellsByLevel } from "#compute/factor.ts";
import { centerColumns, copyMatrix, putRows, takeRows } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { addRun, changeFit } from "#testing/runs.ts";
import { compare } from "../compare/compare.ts";
import { Project } from "../project/project.ts";
import { simulate } from "../simulate/simulate.ts";
import { recommend } from "./recommend.ts";
import { scoreRun } from "./score.ts";
import { scoreboard } from "./scoreboard.ts";

const scoring = { diffusionComponents: 5 };

/** Compares two methods and plain centring of each batch without labels, then scores the same runs with them. */
async function bothWays(options) {
  const dataset = simulate({ cells: 540, genes: 600, batches: 3, conditions: 1, depth: 800, ...options });
  const project = new Project({ ...dataset, matrix: materialize(dataset.matrix) }, (await testJob()).backend);
  project.setRoles({ label: undefined });
  await compare(project, { methods: ["harmony", "fastmnn"], umap: false, cluster: false, scoring });
  const uncorrected = project.run("uncorrected");
  const embedding = copyMatrix(uncorrected.embedding);
  for (const cells of cellsByLevel(project.batch))
    putRows(embedding, cells, centerColumns(takeRows(embedding, cells)));
  addRun(project, "centred", embedding);
  await scoreRun(project, "centred", { parameters: scoring });
  const blind = scoreboard(project);

  project.setRoles({ label: "cell_type" });
  expect(scoreboard(project).unscored).toHaveLength(4);
  for (const { name } of project.runs) await scoreRun(project, name, { parameters: scoring });
  const seeing = scoreboard(project);
  const totalOf = (run) => seeing.rows.find(({ name }) => name === run)?.rating?.total ?? 0;
  return {
    project,
    blind,
    seeing,
    regret: totalOf(seeing.rows[0].name) - totalOf(blind.recommendation?.run),
  };
}

test("with no batch effect, no correction is recommended", async () => {
  const { blind, seeing } = await bothWays({ types: 4, specificTypes: 0, batchStrength: 0, imbalance: 0.8 });
  for (const { recommendation } of [blind, seeing]) {
    expect(recommendation).toMatchObject({ run: "uncorrected", corrects: false });
    expect(recommendation?.reason).toMatch(/already mix/);
  }
  expect([blind.estimated, seeing.estimated]).toEqual([true, false]);
  expect(blind.rows.map(({ scib }) => scib)).toEqual([undefined, undefined, undefined, undefined]);
  expect(blind.recommendation?.warnings[0]).toMatch(/estimates/);
});

test("with batch-specific types, the run that merges them is flagged and passed over", async () => {
  const { blind, seeing, regret } = await bothWays({ types: 4, specificTypes: 3, batchStrength: 0.5 });
  expect(regret).toBeLessThan(0.02);
  for (const { rows, recommendation } of [blind, seeing]) {
    const flagged = rows.filter(({ overCorrection }) => overCorrection).map(({ name }) => name);
    expect(flagged).toContain("fastmnn");
    expect(flagged).not.toContain(recommendation?.run);
  }
});

test("with unequal compositions, a good correction is recommended, unless it was supervised", async () => {
  const { project, blind, seeing, regret } = await bothWays({
    types: 4,
    specificTypes: 0,
    imbalance: 1.2,
    batchStrength: 1.3,
  });
  expect(blind.recommendation?.corrects).toBe(true);
  expect(regret).toBeLessThan(0.02);

  const best = seeing.rows[0].name;
  changeFit(project, best, { supervised: true });
  const { rows, recommendation } = scoreboard(project);
  expect(rows[0]).toMatchObject({ name: best, supervised: true });
  expect(recommendation?.run).not.toBe(best);
  expect(recommendation?.warnings.join()).toContain(`given the labels that they are scored on: "${best}"`);
});

test.each([
  [0, undefined, "uncorrected", /already mix/],
  [1, undefined, "uncorrected", /cannot be told from a difference of cell type/],
  [1, "cell_type", "fastmnn", /highest total/],
])(
  "cells of one type, with a batch effect of %d and the label %s, get %s",
  async (batchStrength, label, run, reason) => {
    const dataset = simulate({
      cells: 300,
      genes: 300,
      batches: 2,
      types: 1,
      specificTypes: 0,
      conditions: 1,
      batchStrength,
    });
    const project = new Project(dataset, (await testJob()).backend);
    project.setRoles({ label });
    const { board } = await compare(project, { methods: ["fastmnn"], umap: false, cluster: false, scoring });
    expect(board.recommendation).toMatchObject({ run, reason: expect.stringMatching(reason) });
  },
);

test("of runs that are too close to tell apart, the simplest is recommended", () => {
  const row = (name, total, changed = {}) => {
    const rating = { total, bio: total, batch: total, parts: { mixing: total }, purity: [] };
    return { name, method: name.split("_")[0], changed, scores: { rating } };
  };
  const pick = (...rows) => recommend([...rows, row("uncorrected", 0.7)], { warnings: [] });
  const tied = pick(
    row("weave_theta_2", 0.909, { theta: 2 }),
    row("harmony", 0.905),
    row("weave", 0.9),
    row("mnn", 0.88),
  );
  expect(tied).toMatchObject({
    run: "weave",
    close: ["weave_theta_2", "harmony"],
    reason: expect.stringMatching(/too close to weave_theta_2/),
  });
  expect(pick(row("weave_theta_2", 0.909, { theta: 2 }), row("harmony", 0.905), row("weave", 0.89)).run).toBe(
    "harmony",
  );
  const confounded = { warnings: [], covariates: [{ warning: "The covariate gives the condition away." }] };
  expect(recommend([row("weave", 0.9), row("uncorrected", 0.7)], confounded).warnings).toEqual([
    "The covariate gives the condition away.",
  ]);
  expect(pick(row("weave", 0.709))).toMatchObject({ run: "uncorrected", close: ["weave"] });
});
