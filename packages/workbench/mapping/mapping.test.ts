import { expect, test } from "vitest";
import { groupDistance } from "#analysis/mapping/group-distance.ts";
import { logNormalize } from "#analysis/preprocess/normalize.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import { fromRows, rowOf, rowRange, takeRows } from "#compute/matrix.ts";
import { sparseFromDense, toDense } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { MemorySink } from "#io/sink.ts";
import { sourceOfBytes } from "#io/source.ts";
import { testJob } from "#testing/job.ts";
import { relativeError } from "#testing/measures.ts";
import { smallDataset } from "#testing/method-input.ts";
import { textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { openProject } from "../open/open.ts";
import { Project } from "../project/project.ts";
import { subsetDataset } from "../project/subset.ts";
import { integrate } from "../runs/integrate.ts";
import { saveProject } from "../saved/save.ts";
import { MAPPING, runOf } from "./kinds.ts";
import { mapQuery } from "./map.ts";
import { saveMapping } from "./output.ts";
import { suggestNames } from "./suggest.ts";

const job = await testJob();
const all = smallDataset({ cells: 450, genes: 200 });
const batches = textsOf(all, "batch");
const part = (isQuery) =>
  subsetDataset(
    all,
    indicesWhere(450, (cell) => (batches[cell] === batches[449]) === isQuery),
  );
const sample = { ...part(true), name: "sample" };
const open = (dataset) => new Project(dataset, job.backend);
const reference = open(part(false));
await integrate(reference, "harmony");
const map = (dataset, options) =>
  mapQuery(reference, open(dataset), { run: "harmony", umap: false, ...options });
const accuracy = ({ labels }, dataset = sample) =>
  textsOf(dataset, "cell_type").filter((type, cell) => labels.levels[labels.codes[cell]] === type).length /
  labels.codes.length;
async function reopened(write, ...others) {
  const sink = new MemorySink();
  await write(sink);
  return openProject(
    [sourceOfBytes("saved.h5ad", new Uint8Array(await sink.toBlob().arrayBuffer())), ...others],
    {
      backend: job.backend,
    },
  );
}

test("labels a sample, draws it among its own type, and is kept with the reference", async () => {
  const layout = reference.run("harmony").layouts.umap;
  const mapping = await mapQuery(reference, open(sample));
  expect(mapping.notices).toEqual([]);
  expect(accuracy(mapping)).toBeGreaterThan(0.95);
  const { indices } = await job.backend.nearest(layout, mapping.umap, 1);
  expect(
    accuracy({ labels: { ...reference.label, codes: indices.map((cell) => reference.label.codes[cell]) } }),
  ).toBeGreaterThan(0.95);

  const saved = await reopened((sink) => saveProject(reference, sink));
  saved.renameRun("harmony", "atlas");
  const kept = saved.results.get(MAPPING, "sample");
  expect(mapping).toMatchObject(kept.value);
  expect([runOf(kept), saved.results.changes(kept)]).toEqual(["atlas", []]);
  expect((await mapQuery(saved, open(sample))).umap).toEqual(mapping.umap);
  saved.removeColumn("cell_type");
  expect(saved.results.changes(kept)).toEqual(['The column "cell_type" is gone.']);
});

test("removes each of the query's batches", async () => {
  const halves = sample.cellNames.map((_, cell) => `half${cell % 2}`);
  const shifted = withValues(sample, (values, cell) => {
    if (cell % 2) for (let gene = 0; gene < 200; gene += 3) values[gene] *= 3;
  });
  const plain = (await map(sample)).embedding.data;
  const error = async (dataset) => relativeError((await map(dataset)).embedding.data, plain);
  expect(await error(withColumn(shifted, "batch", halves))).toBeLessThan(await error(shifted));
});

test("gives a large query's cells the novelty of the sampled ones near them", async () => {
  const copies = Int32Array.from({ length: 10_500 }, (_, cell) => cell % sample.cellNames.length);
  const matrix = sparseFromDense(takeRows(toDense(sample.matrix), copies));
  const large = { ...sample, matrix, cellNames: Array.from(copies, (_, cell) => `c${cell}`), obs: new Map() };
  const { novelty, labels } = await map(large);
  expect(novelty.every((value, cell) => value > 0 && value === novelty[copies[cell]])).toBe(true);
  const first = { ...labels, codes: labels.codes.subarray(0, sample.cellNames.length) };
  expect(accuracy({ labels: first })).toBeGreaterThan(0.95);
});

test("maps onto every run of a project saved in format 1", async () => {
  const old = await openProject(
    sourcesOfPaths([`${import.meta.dirname}/../saved/fixtures/version-1.h5ad.gz`]),
  );
  for (const { name, embedding } of old.runs) {
    const mapping = await mapQuery(old, open(old.dataset), { run: name });
    expect(mapping.embedding.cols).toBe(embedding.cols);
    expect(accuracy(mapping, old.dataset)).toBeGreaterThan(0.9);
    expect(mapping.umap.data.every(Number.isFinite)).toBe(true);
  }
  const mapping = await mapQuery(old, old, { run: "harmony" });
  const written = await reopened((sink) => saveMapping(old, mapping, sink));
  expect(written.dataset.obsm.get("X_harmony")).toEqual(mapping.embedding);
  expect(written.run("harmony_input").embedding).toEqual(old.run("harmony").embedding);
});

test("finds genes in any order and case, and reports the missing ones", async () => {
  const genes = range(150).reverse();
  const geneNames = Array.from(genes, (gene) => sample.geneNames[gene].toLowerCase());
  const mapping = await map({
    ...sample,
    matrix: selectColumns(sample.matrix, genes),
    geneNames,
    geneIds: undefined,
  });
  expect(mapping.genes.missing.toSorted()).toEqual(sample.geneNames.slice(150).toSorted());
  expect(mapping.notices.join()).toMatch(/150 of the reference's 200.*That is few/);
  expect(accuracy(mapping)).toBeGreaterThan(0.9);
});

test("finds another species' genes through a table of orthologs", async () => {
  const geneNames = sample.geneNames.map((_, gene) => `mouse${gene}`);
  const mouse = { ...sample, geneNames, geneIds: undefined };
  const pairs = geneNames.map((name, gene) => `${sample.geneNames[gene]},${name}\n`).join("");
  const table = sourceOfBytes("pairs.csv", new TextEncoder().encode(`human,mouse ortholog\n${pairs}`));
  const query = await reopened((sink) => saveProject(open(mouse), sink), table);
  const { embedding, genes } = await mapQuery(reference, query, { umap: false });
  expect([embedding, genes.missing]).toEqual([(await map(sample)).embedding, []]);
});

test("measures a group's distance in its own deviations", () => {
  // The mean is (3, 0) and the variances 4/3 and 16/3. The dot product chooses the last of the means.
  const cells = fromRows([
    [2, -2],
    [2, 2],
    [4, -2],
    [4, 2],
  ]);
  const means = fromRows([
    [3, 0],
    [-9, 0],
    [5, 4],
  ]);
  expect(groupDistance(job.backend.cpu, cells, means)).toBeCloseTo(Math.sqrt(3 + 3), 4);
  expect(groupDistance(job.backend.cpu, rowRange(cells, 0, 3), means)).toBeNaN();
});

test("takes log values, ten cells, one cell and empty cells", async () => {
  const totals = await open(sample).preprocessor.cellTotals(job);
  const logs = await map({ ...sample, matrix: logNormalize(sample.matrix, totals, 1e6), valueKind: "log" });
  expect(relativeError(logs.embedding.data, (await map(sample)).embedding.data)).toBeLessThan(1e-3);
  for (const count of [10, 1]) {
    const few = subsetDataset(sample, range(count));
    const mapping = await map(few, { umap: undefined });
    expect(accuracy(mapping, few)).toBeGreaterThanOrEqual(0.9);
    expect(mapping.notices.join()).toContain("hardly known");
  }
  const { labels, umap } = await map(
    withValues(sample, (values, cell) => cell === 0 && values.fill(0)),
    { umap: undefined },
  );
  expect([labels.codes[0], labels.confidence[0], rowOf(umap, 0).every(Number.isFinite)]).toEqual([
    -1,
    0,
    true,
  ]);
});

test("names what stops it", async () => {
  const foreign = { ...sample, geneNames: sample.geneNames.map((name) => `x${name}`), geneIds: undefined };
  await expect(map(foreign)).rejects.toThrow("sample has only 0 of the reference's 200");
  await expect(map(withValues(sample, (values) => values.fill(0)))).rejects.toThrow("has no counts");
  await expect(map({ ...sample, valueKind: "scaled" })).rejects.toThrow("holds scaled values");
  await expect(map(sample, { label: "type" })).rejects.toThrow('no column "type"');
  await expect(mapQuery(open(all), open(sample))).rejects.toThrow("has no run");
  const logged = open({ ...all, valueKind: "log" });
  await integrate(logged, "uncorrected", { cluster: false, umap: false });
  await expect(mapQuery(logged, open(sample))).rejects.toThrow("normalisation is unknown");
});

test("suggests names for groups, and none for a mixed one", async () => {
  const types = textsOf(sample, "cell_type");
  const firstTwo = (type, cell) => types.slice(0, cell).filter((other) => other === type).length < 2;
  const project = open(
    withColumn(
      sample,
      "group",
      types.map((type, cell) => (firstTwo(type, cell) ? "mixed" : type)),
    ),
  );
  const rows = await suggestNames(project, open(part(false)), { groupBy: "group" });
  expect(rows).toHaveLength(4);
  for (const { group, name } of rows) expect(name).toBe(group === "mixed" ? undefined : group);
  expect(project.columns.has("predicted_cell_type")).toBe(true);
});
