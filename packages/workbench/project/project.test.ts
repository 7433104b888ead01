import { describe, expect, it } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { rowOf } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import { sourceOfBlob } from "#io/blob-source.ts";
import { textsOfColumn } from "#io/columns.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { randomMatrix } from "#testing/plain-primitives.ts";
import { addRun } from "#testing/runs.ts";
import { transferLabels } from "../annotate/transfer.ts";
import { findGene, geneExpression } from "../genes/expression.ts";
import { selectBackend } from "../platform/backends.ts";
import { measureQuality, passingCells } from "../quality/measure.ts";
import { importEmbedding, integrate } from "../runs/integrate.ts";
import { clusterRun, layOutRun } from "../runs/run-steps.ts";
import { simulate } from "../simulate/simulate.ts";
import { Project } from "./project.ts";
import { guessRoles } from "./roles.ts";

const { backend, random } = await testJob();
const dataset = smallDataset({ conditions: 2 });
const quick = { umap: false, cluster: false };
const category = (values) => ({ type: "category", ...factorOf(values) });
const alternating = (...levels) => category(dataset.cellNames.map((_, cell) => levels[cell % levels.length]));

describe("roles", () => {
  it("are guessed from names, skipping columns that cannot be groups", () => {
    expect(guessRoles(dataset)).toEqual({ batch: "batch", condition: "condition", label: "cell_type" });
    const obs = new Map([
      ["batch", alternating("only")],
      ["sample_id", category(dataset.cellNames)],
      ["Donor", alternating("a", "b")],
      ["seurat_annotations", alternating("T", "B", null)],
    ]);
    expect(guessRoles({ ...dataset, obs })).toEqual({ batch: "Donor", label: "seurat_annotations" });
  });

  it("refuse an unknown or incomplete batch column, and stay as they were", () => {
    const project = new Project(dataset, backend);
    project.setColumn("gappy", alternating("a", "b", null));
    expect(() => project.setRoles({ batch: "Batch" })).toThrow('no column "Batch"');
    expect(() => project.setRoles({ batch: "gappy" })).toThrow(/no value for 120 of the cells.*"cell3"/);
    expect(project.roles.batch).toBe("batch");
  });
});

describe("integrate", () => {
  it("keeps the data and earlier runs when a run is refused or cancelled", async () => {
    const project = new Project(dataset, backend);
    const first = await integrate(project, "uncorrected", quick);
    await expect(integrate(project, "harmony", { parameters: { nPcs: -1 } })).rejects.toThrow(
      /nPcs cannot be -1/,
    );
    await expect(integrate(project, "harmonie")).rejects.toMatchObject({
      hint: expect.stringContaining('"harmony"'),
    });

    const cancel = new AbortController();
    const progress = ({ stage }) => /umap/i.test(stage) && cancel.abort();
    await expect(integrate(project, "harmony", { signal: cancel.signal, progress })).rejects.toThrow(/abort/);

    project.setColumn("one", alternating("lane1"));
    project.setRoles({ batch: "one" });
    await expect(integrate(project, "harmony")).rejects.toMatchObject({
      message: expect.stringContaining('"one" has only one batch, "lane1"'),
      hint: expect.stringContaining('"batch"'),
    });
    expect(project.runs).toEqual([first]);
  });

  it("numbers repeated runs, and renames an earlier run rather than lose it", async () => {
    const project = new Project(dataset, backend);
    await integrate(project, "harmony", quick);
    await integrate(project, "harmony", quick);
    await integrate(project, "uncorrected", { ...quick, name: "harmony" });
    expect(project.runs.map(({ name, method }) => [name, method])).toEqual([
      ["harmony_earlier", "harmony"],
      ["harmony_2", "harmony"],
      ["harmony", "uncorrected"],
    ]);
    expect(project.run("harmony_2").embedding).toEqual(project.run("harmony_earlier").embedding);
  });

  it("clusters again at another resolution without a new search", async () => {
    const project = new Project(dataset, backend);
    const { clusters } = await integrate(project, "uncorrected", { umap: false });
    const stages = new Set();
    const finer = await clusterRun(project, "uncorrected", {
      parameters: { resolution: 6 },
      progress: ({ stage }) => stages.add(stage),
    });
    expect(new Set(finer.clusters).size).toBeGreaterThan(new Set(clusters).size);
    expect([...stages].join()).not.toMatch(/neighbours/i);
    expect(project.factor("cluster_uncorrected").codes).toEqual(finer.clusters);
  });

  it("makes a run of an embedding that came with the file, once", () => {
    const project = new Project(
      { ...dataset, obsm: new Map([["X_scVI", randomMatrix(random, 360, 5)]]) },
      backend,
    );
    expect(importEmbedding(project, "X_scVI")).toBe(importEmbedding(project, "X_scVI"));
    expect(project.runs).toMatchObject([{ name: "scVI", method: "imported" }]);
    expect(() => importEmbedding(project, "X_pca")).toThrow('no embedding "X_pca"');
  });
});

describe("the cell filter", () => {
  it("narrows runs, sets aside those that do not cover it, and loses neither them nor annotations", async () => {
    const project = new Project(dataset, backend);
    const whole = await integrate(project, "uncorrected", quick);
    project.setColumn("note", alternating("before"));
    const even = range(180).map((i) => 2 * i);

    project.keepCells(even);
    expect(rowOf(project.run("uncorrected").embedding, 3)).toEqual(rowOf(whole.embedding, 6));
    project.setColumn("note", category(Array(180).fill("after")));
    const narrow = await integrate(project, "harmony", quick);

    project.keepCells();
    expect(project.runs).toEqual([whole]);
    expect(project.runsSetAside).toEqual(["harmony"]);
    expect(textsOfColumn(project.columns.get("note")).slice(0, 3)).toEqual(["after", "before", "after"]);

    project.keepCells(even.slice());
    expect(project.run("harmony")).toBe(narrow);
    expect(() => project.keepCells(new Int32Array())).toThrow("No cell is left");
  });

  it("passes the cells within each batch's limits", async () => {
    const quality = await measureQuality(new Project(dataset, backend), { parameters: { nMads: 1.5 } });
    const kept = passingCells(quality);
    expect(quality.mitoGenes).toBe(10);
    expect(kept.length).toBeLessThan(340);
    expect(
      kept.every(
        (cell) => quality.figures.total[cell] >= quality.thresholds[quality.batch.codes[cell]].minTotal,
      ),
    ).toBe(true);
  });
});

it("gives a gene's log-normalised values, found in any letter case", async () => {
  const gene = findGene(dataset, "mt-2");
  const dense = toDense(dataset.matrix);
  const values = await geneExpression(new Project(dataset, backend), gene);
  for (const cell of [0, 77, 359]) {
    const row = rowOf(dense, cell);
    expect(values[cell]).toBeCloseTo(
      Math.log1p((1e4 * row[391]) / row.reduce((sum, count) => sum + count)),
      5,
    );
  }
  expect(await geneExpression(new Project(dataset, backend), "MT-2")).toEqual(values);
  expect(() => findGene(dataset, "CD3E")).toThrow('no gene "CD3E"');
});

it.each([
  ["unknown-gene", (project) => geneExpression(project, 400)],
  ["unknown-layout", (project) => layOutRun(project, "uncorrected", "UMAP")],
  ["cell-indices", (project) => project.keepCells(Int32Array.of(5, 2))],
  ["parameter", (project) => transferLabels(project, { run: "uncorrected", labels: "batch", neighbors: 0 })],
  ["parameter", () => selectBackend("wasm", { threads: 0 })],
  ["unknown-backend", () => selectBackend("cuda")],
  ["seed", () => simulate({ seed: 0.5 })],
  ["unreadable", () => sourceOfBlob("cells.h5ad", new Blob([]))],
])("refuses a library caller's slip with the code %s", async (code, call) => {
  const project = new Project(dataset, backend);
  addRun(project, "uncorrected", randomMatrix(random, 360, 3));
  await expect(async () => call(project)).rejects.toMatchObject({ name: "InputError", code });
});
