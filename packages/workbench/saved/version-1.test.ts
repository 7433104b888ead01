// The file stands for every project saved in format 1. Neither it nor these expectations may be weakened.
import { expect, it } from "vitest";
import { toDense } from "#compute/sparse.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openProject } from "../open.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { colorsOf } from "../views/colors.ts";

const project = await openProject(sourcesOfPaths([`${import.meta.dirname}/fixtures/version-1.h5ad.gz`]));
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
  expect([...project.attachments.keys()].sort()).toEqual(["colors", "columnOrigins", "comparison", "view"]);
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
