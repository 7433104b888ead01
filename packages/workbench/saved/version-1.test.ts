// The file stands for every project saved in format 1. Neither it nor these expectations may be weakened.

import { expect, it } from "vitest";
import { toDense } from "#compute/sparse.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { compare } from "../compare/compare.ts";
import { deconvolutionsOf } from "../deconvolve/kept.ts";
import { openProject } from "../open/open.ts";
import { SETTING } from "../results/settings.ts";
import { scoreRun } from "../score/score.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { colorsOf } from "../views/colors.ts";
import { Snapshots } from "./snapshot.ts";

const open = () => openProject(sourcesOfPaths([`${import.meta.dirname}/fixtures/version-1.h5ad.gz`]));
const project = await open();
const sum = (values) => values.reduce((total, value) => total + Math.abs(value), 0);
const shape = (matrix) => matrix && [matrix.rows, matrix.cols];

// The sums are those that Python's anndata reads from the file.
it("has its cells, annotations and settings", () => {
  expect(project.dataset.notices).toEqual([]);
  expect(shape(project.dataset.matrix)).toEqual([120, 60]);
  expect(sum(toDense(project.dataset.matrix).data)).toBe(200659);
  expect(project.roles).toEqual({ batch: "batch", label: "cell_type" });
  expect(project.preprocessing.nPcs).toBe(6);
  expect([...project.dataset.obs.keys()]).toEqual(["batch", "cell_type", "condition", "annotation"]);
  expect(project.factor("annotation").codes.filter((code) => code === 0)).toHaveLength(10);
  expect(colorsOf(project)).toEqual([{ column: "annotation", level: "T cells", color: "#ff00ff" }]);
  expect(project.results.names(SETTING).sort()).toEqual(["colors", "columnOrigins", "comparison", "view"]);
  expect(scoreboard(project).rows.map(({ name }) => name)).toEqual(["harmony", "uncorrected"]);
});

it.each([
  [0, "uncorrected", "uncorrected", 6, 1034.371, ["umap"], 1],
  [1, "harmony", "harmony", 6, 974.784, ["umap", "tsne"], 2],
  [2, "liger", "liger", 4, 18.034, ["umap"], 5],
  [3, "Å pairs", "mnn", 6, 35.705, [], 2],
])("has run %i, %s", (order, name, method, dims, total, layouts, figures) => {
  const run = project.runs[order];
  expect(run).toMatchObject({ name, method, batch: "batch", backend: "wasm" });
  expect(shape(run.embedding)).toEqual([120, dims]);
  expect(sum(run.embedding.data)).toBeCloseTo(total, 2);
  expect(Object.keys(run.layouts)).toEqual(layouts);
  expect(run.clusters).toHaveLength(120);
  expect(run.figures).toHaveLength(figures);
});

it("has what only some kinds of run have", async () => {
  const [, harmony, liger, pairs] = project.runs;
  expect(harmony.cellValues.batchLisi).toHaveLength(120);
  expect(harmony.outputs.memberships.rows).toBe(120);
  expect(harmony.derived.nPcs).toBe(6);
  expect(liger).toMatchObject({ seed: 5, parameters: { k: 4, nIterations: 5 } });
  expect(shape(liger.factors.loadings)).toEqual([57, 4]);
  expect(liger.factors.specific.map(({ group }) => group)).toEqual(["batch1", "batch2"]);
  expect(pairs.links.to).toHaveLength(684);
  expect(sum((await pairs.corrected.block(0, 120)).data)).toBeCloseTo(835.513, 2);
});

it("has its scores, and the parameters of each step", () => {
  const [{ rating, scib, scores }] = scoreboard(project).rows;
  expect(rating.total).toBeCloseTo(0.78963, 5);
  expect(scib.total).toBeCloseTo(0.74185, 5);
  expect(scores.metrics.ilisi).toBeCloseTo(0.91552, 5);
  expect(project.run("harmony")).toMatchObject({
    parameters: { theta: 2, lambda: null },
    steps: { preprocess: { nPcs: 6 }, cluster: { resolution: 0.8 }, umap: { minDist: 0.3 } },
  });
});

it("takes up work that a browser stored in version 1", async () => {
  const matrix = (cols) => ({ rows: 3, cols, data: new Float32Array(3 * cols).map((_, at) => at) });
  const plain = { name: "mine", method: "harmony", seed: 2, backend: "wasm", seconds: 1, notices: [] };
  const deconvolution = {
    ...{ created: "2026-12-20T00:00:00.000Z", name: "bulk.csv", startedFrom: "shares.csv", seed: 1 },
    ...{ genes: ["g"], samples: ["a", "b"], cellTypes: ["T", "B"], groups: ["x", "y"], groupOf: [0, 1] },
    ...{ start: [1, 0, 0, 1], proportions: [1, 0, 0, 1], w1: [1, 2], w2: [9, 2], se: [1, 1] },
    ...{ replicates: 2, parameters: { standardError: "jackknife" }, notices: [] },
  };
  const parts = {
    cells: Int32Array.of(0, 1, 119),
    column: { type: "category", levels: ["x"], codes: new Int32Array(120) },
    embedding: matrix(4),
    umap: matrix(2),
    clusters: Int32Array.of(0, 1, 1),
    parameters: { theta: 1 },
    steps: { preprocess: { nPcs: 4 } },
    deconvolutions: [deconvolution],
  };
  const ofRun = { embedding: "embedding", clusters: "clusters", parameters: "parameters", steps: "steps" };
  const snapshot = {
    source: "120:f59db911/60:27a9a437",
    cells: "cells",
    columns: [{ name: "batch" }, { name: "typed", part: "column" }],
    roles: { batch: "batch", label: "typed" },
    preprocessing: { nPcs: 4 },
    runs: [{ cells: "cells", plain, parts: ofRun, layouts: { umap: "umap" }, correctedIn: "Å pairs" }],
    attachments: [["deconvolutions", "deconvolutions"]],
  };
  const resumed = await open();
  new Snapshots(resumed, () => "").restore(snapshot, new Map(Object.entries(parts)));

  const { cells, embedding, umap, parameters, steps } = parts;
  expect(resumed).toMatchObject({ keptCells: cells, roles: snapshot.roles, preprocessing: { nPcs: 4 } });
  expect(resumed.runs).toMatchObject([{ ...plain, embedding, parameters, steps, layouts: { umap } }]);
  expect([...resumed.columns.keys()]).toEqual(["batch", "typed", "cluster_mine"]);
  expect((await resumed.run("mine").corrected.block(0, 3)).rows).toBe(3);
  expect(deconvolutionsOf(resumed)).toMatchObject([{ name: "bulk.csv", hits: [1, 0] }]);
});

it("never ranks its scores against those of today's rating, and a comparison scores it anew", async () => {
  const own = await open();
  expect(scoreboard(own).recommendation.warnings.join()).toMatch(/earlier release/);
  await scoreRun(own, "uncorrected");
  expect(scoreboard(own)).toMatchObject({
    rows: [{ name: "uncorrected" }],
    unscored: expect.arrayContaining(["harmony"]),
  });
  const { board } = await compare(own, { methods: [], umap: false, cluster: false });
  expect(board.rows.find(({ name }) => name === "harmony").rating.parts).toBeDefined();
});
