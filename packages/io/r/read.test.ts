import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { damagedCopies, unlessRefused } from "#testing/damage.ts";
import { rowsOf } from "#testing/datasets.ts";
import { expandArchives } from "../archive/expand.ts";
import { textsOfColumn } from "../columns.ts";
import { sourceOfBytes } from "../source.ts";
import { readTable } from "../table/read.ts";
import { isRData, parseRData } from "./parse.ts";
import { readRInput } from "./read.ts";
import { entriesOf, isNumbers } from "./value.ts";

const GENES = ["ACTB", "CD3E", "LYZ"];
const CELLS = ["AAACCTGA-1", "CCGTTAGC-1", "GGTACATC-1", "TTGCAGTA-1"];
const COUNTS = [
  [1, 0, 2],
  [0, 3, 0],
  [4, 5, 0],
  [0, 0, 6],
];
const ABOUT = {
  stage: ["late", "early", null, "late"],
  donor: ["Zoë", "细胞", null, "NA"],
  age: ["30", null, "41", "52"],
  passed: ["True", "False", null, "True"],
};
const PCA = { rows: 4, cols: 2, data: Float32Array.of(0.5, 2.5, 1, 3, 1.5, 3.5, 2, 4) };

const monitor = createMonitor();
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
const unpacked = async (name) => (await expandArchives([sourceOfBytes(name, fixture(name))], monitor))[0];
const read = async (name, options = {}) => (await readRInput(await unpacked(name), options, monitor)).samples;
const readBytes = async (bytes) => (await readRInput(sourceOfBytes("a.rds", bytes), {}, monitor)).samples;
const obsOf = ({ obs }) =>
  Object.fromEntries([...obs].map(([name, column]) => [name, textsOfColumn(column)]));

it.each([
  "dgc.rds",
  "dgc-version-2.rds",
  "dgt.rds",
  "dgr.rds",
  "dense-cells-in-rows.rds",
  "frame.rds",
  "frame-long.rds",
  "frame-with-gene-column.rds",
  "little-endian.rds",
  "list-of-parts.rds",
  "workspace.rda",
  "seurat-4.rds",
  "seurat-5-split.rds",
  "experiment.rds",
])("finds the counts in %s", async (name) => {
  expect(isRData(await unpacked(name))).toBe(true);
  const samples = await read(name);
  expect(samples.map(({ matrix, cellNames, geneNames }) => [rowsOf(matrix), cellNames, geneNames])).toEqual([
    [COUNTS, CELLS, GENES],
  ]);
});

it("does not take a table for R data", () => {
  expect(
    ["X\n1\n2\n", "A\n2\n3\n", ""].map((text) => isRData(sourceOfBytes("a", Buffer.from(text)))),
  ).toEqual([false, false, false]);
});

it("keeps a Seurat object's annotations, identities and reductions, and offers its other matrices", async () => {
  const [sample] = await read("seurat-4.rds");
  expect(obsOf(sample)).toMatchObject({ ...ABOUT, ident: ["T", "B", "T", "B"] });
  expect(sample.obs.get("stage")).toMatchObject({ levels: ["early", "late"], ordered: true });
  expect(sample.obsm.get("X_pca")).toEqual(PCA);
  expect(sample.choices).toEqual([
    { option: "layer", chosen: "RNA/counts", available: ["RNA/counts", "RNA/data", "integrated/data"] },
  ]);
  expect(rowsOf((await read("seurat-4.rds", { layer: "integrated" }))[0].matrix)[0]).toEqual([0.5, -0.5]);
  expect(rowsOf((await read("seurat-4.rds", { layer: "data" }))[0].matrix)[0][0]).toBeCloseTo(Math.LN2);
  await expect(read("seurat-4.rds", { layer: "ADT" })).rejects.toMatchObject({ code: "unknown-layer" });
});

it("remembers how version 5 layers were split", async () => {
  const [sample] = await read("seurat-5-split.rds");
  expect(obsOf(sample)).toMatchObject({ ...ABOUT, layer: ["a", "b", "a", "b"] });
  expect(sample.notices.join()).toContain("differ in their genes");
});

it("keeps a SingleCellExperiment's annotations, ids and reductions", async () => {
  const [sample] = await read("experiment.rds");
  expect(obsOf(sample)).toEqual({ ...ABOUT, run: ["x", "x", "x", "y"] });
  expect(sample.geneIds[2]).toBe("ENSG00000000003");
  expect(sample.obsm.get("X_pca")).toEqual(PCA);
});

it("tells a list of samples from a list of one sample's parts", async () => {
  const samples = await read("list-of-samples.rds");
  expect(samples.map(({ name, matrix }) => [name, rowsOf(matrix)])).toEqual([
    ["ctrl", COUNTS.slice(0, 2)],
    ["stim", COUNTS.slice(2)],
  ]);
  const [parts] = await read("list-of-parts.rds");
  expect(obsOf(parts)).toEqual(ABOUT);
  expect(parts.notices.join()).toMatch(/"logcounts".*"pca"/);
});

it("expands compact sequences, deferred text and wrappers", async () => {
  const vectors = entriesOf(parseRData(await unpacked("altrep.rds")).root).map(([, vector]) =>
    isNumbers(vector) ? [...vector.slice(0, vector.length)] : vector.values(),
  );
  expect(vectors).toEqual([
    [1, 2, 3, 4, 5],
    [3, 2, 1],
    ["1.5", "1e+05", null],
    ["8", "9"],
    [1, 2],
  ]);
});

it("reads a frame of annotations as a table", async () => {
  const { table } = await readRInput(await unpacked("annotations.rds"), {}, monitor);
  expect(table.columns.map(({ name }) => name)).toEqual(["row.names", ...Object.keys(ABOUT)]);
  expect(table.columns[0].texts).toEqual(CELLS);
  expect(await readTable(await unpacked("annotations.rds"))).toEqual(table);
  await expect(readTable(await unpacked("dgc.rds"))).rejects.toThrow("0 data frames");
});

it.each([
  ["missing-value.rds", /missing value.*"CCGTTAGC-1" and gene "CD3E"/],
  ["ascii.rds", /ascii = TRUE/],
  ["altrep.rds", /no expression matrix/],
])("says what is wrong with %s", (name, message) => expect(read(name)).rejects.toThrow(message));

it("refuses lengths that the file cannot hold, and endless nesting", async () => {
  const serialised = (...integers) =>
    Buffer.concat([Buffer.from("X\n"), Buffer.from(Int32Array.of(2, 0, 0, ...integers).buffer).swap32()]);
  for (const type of [13, 14, 16, 19, 24])
    await expect(readBytes(serialised(type, -1, 255, 0))).rejects.toThrow("a.rds is incomplete");
  await expect(readBytes(serialised(...Array(5000).fill([19, 1]).flat(), 254))).rejects.toMatchObject({
    code: "limit",
  });
});

it.each([
  "dgt.rds",
  "dgr.rds",
  "frame.rds",
  "list-of-parts.rds",
  "workspace.rda",
  "seurat-4.rds",
  "seurat-5-split.rds",
  "experiment.rds",
])("gives a consistent result or a clear error when %s is damaged", async (name) => {
  const source = await unpacked(name);
  const property = fc.asyncProperty(damagedCopies(source.read(0, source.size)), async (bytes) => {
    const samples = await unlessRefused(readBytes(bytes));
    if (bytes.length < source.size) expect(samples).toBeUndefined();
    for (const { matrix, cellNames, geneNames, obs } of samples ?? []) {
      expect([matrix.rows, matrix.cols]).toEqual([cellNames.length, geneNames.length]);
      for (const column of obs.values()) expect(textsOfColumn(column)).toHaveLength(matrix.rows);
    }
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});

it("reads an object of rliger 1, new or analysed", async () => {
  const [fresh, analysed] = [await read("liger-1-new.rds"), await read("liger-1.rds")];
  for (const samples of [fresh, analysed]) {
    expect(samples.map(({ name }) => name)).toEqual(["ctrl", "stim"]);
    expect(samples.flatMap(({ matrix }) => rowsOf(matrix))).toEqual(COUNTS);
    expect(obsOf(samples[1])).toMatchObject({ nUMI: ["9", "6"], dataset: ["stim", "stim"] });
  }
  expect(fresh.flatMap(({ obsm, notices }) => [...obsm.keys(), ...notices])).toEqual([]);
  expect(analysed.map((sample) => obsOf(sample).clusters)).toEqual([
    ["2", "0"],
    ["0", "1"],
  ]);
  expect(analysed[1].obsm.get("X_inmf").data).toEqual(PCA.data.subarray(4));
  expect(analysed[1].obsm.get("X_tsne").data).toEqual(PCA.data.subarray(4).map((value) => -value));
  expect(rowsOf((await read("liger-1.rds", { layer: "norm.data" }))[0].matrix)[1]).toEqual([0, 1, 0]);
});
