import { describe, expect, it } from "vitest";
import { levelSizes } from "#compute/factor.ts";
import { indicesWhere, range } from "#compute/indices.ts";
import { rowRange, takeColumns } from "#compute/matrix.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { h5adSourceOf } from "#testing/datasets.ts";
import { sourcesOfTexts } from "#testing/file-fixtures.ts";
import { testJob } from "#testing/job.ts";
import { withColumn } from "#testing/method-runs.ts";
import { sampleDatasets, savedSource, textsIn } from "#testing/studies.ts";
import { nameCells } from "../annotate/labels.ts";
import { integrate } from "../runs/integrate.ts";
import { clusterRun } from "../runs/run-steps.ts";
import { Snapshots } from "../saved/snapshot.ts";
import { colorsOf, setColor } from "../views/colors.ts";
import { carryOver } from "./carry.ts";
import { addSamples } from "./grow.ts";
import { addMetadata } from "./metadata.ts";
import { openInRounds, openProject } from "./open.ts";

const { backend } = await testJob();
const samples = sampleDatasets({ cells: 270, genes: 80, batches: 9, imbalance: 0 });
const files = await Promise.all(samples.map((sample, at) => h5adSourceOf(`day${at + 1}.h5ad`, sample)));
const [eight, ninth] = [files.slice(0, 8), files[8]];
const added = samples[8].cellNames.length;
const days = (count) => Array.from({ length: count }, (_, at) => `day${at + 1}`);
const sheet = (count) =>
  sourcesOfTexts({
    "sheet.csv": `sample,chip\n${days(count)
      .map((day, at) => `${day},chip${at % 2}\n`)
      .join("")}`,
  });

async function workedOn(sources = eight, read = {}) {
  const project = await openProject(sources, { backend, read });
  project.keepCells(indicesWhere(project.keptCells.length, (cell) => cell % 10 > 0));
  await integrate(project, "fastmnn", { parameters: { d: 5, k: 5 } });
  nameCells(project, "mine", range(12), "T cells");
  setColor(project, "mine", "T cells", "#ff00ff");
  return project;
}

describe.each([
  ["an open project", (project) => addSamples(project, [ninth])],
  [
    "a saved project",
    async (project) => openProject([ninth, await savedSource(project, { corrected: true })], { backend }),
  ],
])("a ninth sample in %s", (_, grow) => {
  it("leaves the old cells all that they had, and is a ninth batch", async () => {
    const project = await workedOn();
    const old = project.keptCells.length;
    const larger = await grow(project);
    expect(larger.dataset.cellNames.slice(0, old)).toEqual(project.dataset.cellNames);
    expect(larger.keptCells).toHaveLength(old + added);
    for (const column of project.columns.keys())
      expect(textsIn(larger, column).slice(0, old), column).toEqual(textsIn(project, column));
    expect(textsIn(larger, "cell_type")).not.toContain(null);
    expect(larger.roles).toEqual(project.roles);
    expect([larger.batch.levels, larger.sample.levels]).toEqual([days(9), days(9)]);
    expect(colorsOf(larger)).toEqual(colorsOf(project));
    expect((await integrate(larger, "harmony", { umap: false })).embedding.rows).toBe(old + added);
  });

  it("keeps the old runs, as covering only the old cells, through another save", async () => {
    const project = await workedOn();
    const [old, run] = [project.keptCells.length, project.run("fastmnn")];
    const larger = await openProject([await savedSource(await grow(project), { corrected: true })], {
      backend,
    });
    const kept = larger.run("fastmnn");
    expect(larger.outOfDate("fastmnn").join()).toContain(`covers only ${old} of the ${old + added} cells`);
    expect(rowRange(kept.layouts.umap, 0, old)).toEqual(run.layouts.umap);
    expect([kept.embedding.data.at(-1), kept.clusters.at(-1)]).toEqual([Number.NaN, -1]);
    expect(await kept.corrected.block(0, old)).toEqual(await run.corrected.block(0, old));
    await expect(clusterRun(larger, "fastmnn")).rejects.toMatchObject({ code: "partial-run" });
    larger.keepCells(range(old));
    expect(larger.outOfDate("fastmnn")).toEqual([]);
  });
});

it("a single sample becomes the first of two batches", async () => {
  const larger = await addSamples(await openProject([files[0]], { backend }), [files[1]]);
  expect(larger.batch.levels).toEqual(days(2));
  expect([larger.dataset.cellNames[0], larger.dataset.cellNames.at(-1)]).toEqual([
    "barcode0",
    `day2_${samples[1].cellNames.at(-1)}`,
  ]);
});

it("the first treated sample gives a column the role of the condition", async () => {
  const [control, treated] = await Promise.all(
    ["ctrl", "stim"].map((condition, at) =>
      h5adSourceOf(
        `${condition}.h5ad`,
        withColumn(
          samples[at],
          "condition",
          samples[at].cellNames.map(() => condition),
        ),
      ),
    ),
  );
  const project = await openProject([control], { backend });
  expect(project.roles.condition).toBeUndefined();
  expect((await addSamples(project, [treated])).roles.condition).toBe("condition");
});

it("a new sample may join an old batch, and is still a sample of its own", async () => {
  const ofDonors = (sample, donor) =>
    withColumn(
      sample,
      "donor",
      sample.cellNames.map((_, cell) => donor(cell)),
    );
  const first = await h5adSourceOf(
    "pool.h5ad",
    ofDonors(samples[0], (cell) => "AB"[cell % 2]),
  );
  const second = await h5adSourceOf(
    "later.h5ad",
    ofDonors(samples[1], () => "B"),
  );
  const larger = await addSamples(await openProject([first], { backend }), [second]);
  expect([larger.batch.levels, larger.sample.levels]).toEqual([
    ["A", "B"],
    ["A", "B", "later_B"],
  ]);
});

it("a new sample's batch comes from a sheet that was joined before or is joined after", async () => {
  const withChips = async (rows) =>
    addSamples(await openProject([...eight, ...sheet(rows)], { backend, roles: { batch: "chip" } }), [ninth]);
  expect((await withChips(9)).batch.levels).toEqual(["chip0", "chip1"]);

  const larger = await withChips(8);
  expect(larger.batch.levels).toEqual(["chip0", "chip1", "day9"]);
  expect(larger.dataset.notices.join()).toContain('no value in "chip"');
  expect(await addMetadata(larger, sheet(9))).toEqual(["chip"]);
  expect(larger.batch.levels).toEqual(["chip0", "chip1"]);
});

it("a run's genes follow their names when the new sample lacks some", async () => {
  const project = await workedOn();
  const genes = range(80).subarray(7);
  const geneNames = samples[8].geneNames.slice(7);
  const fewer = {
    ...samples[8],
    geneNames,
    geneIds: undefined,
    var: new Map(),
    matrix: selectColumns(samples[8].matrix, genes),
  };
  const larger = await addSamples(project, [await h5adSourceOf("day9.h5ad", fewer)]);
  const [before, after] = [project, larger].map((each) => each.run("fastmnn").corrected);
  const positions = indicesWhere(before.genes.length, (at) => before.genes[at] >= 7);
  expect(after.genes).toEqual(positions.map((at) => before.genes[at] - 7));
  expect(await after.block(0, 4)).toEqual(takeColumns(await before.block(0, 4), positions));
});

it("files that cannot be added leave the project as it was", async () => {
  const project = await workedOn();
  await expect(addSamples(project, sheet(9))).rejects.toMatchObject({ code: "no-matrix" });
  const strangers = {
    ...samples[8],
    geneIds: undefined,
    geneNames: samples[8].geneNames.map((_, gene) => `other${gene}`),
  };
  await expect(addSamples(project, [await h5adSourceOf("fly.h5ad", strangers)])).rejects.toThrow(
    "No gene is in every",
  );
  expect((await integrate(project, "harmony", { umap: false })).embedding.rows).toBe(
    project.keptCells.length,
  );
});

it("a grown project comes back from the browser's storage", async () => {
  const project = await workedOn();
  const larger = await addSamples(project, [ninth]);
  let keys = 0;
  const { snapshot, parts } = structuredClone(new Snapshots(larger, () => `${keys++}`).take());
  const resumed = await openInRounds([eight, [ninth]], { backend });
  new Snapshots(resumed, () => "").restore(snapshot, parts);
  expect([resumed.columns, resumed.keptCells, resumed.roles]).toEqual([
    larger.columns,
    larger.keptCells,
    larger.roles,
  ]);
  expect(resumed.outOfDate("fastmnn")).toEqual(larger.outOfDate("fastmnn"));
  const rows = [larger.keptCells.length - added - 2, larger.keptCells.length];
  expect(await resumed.run("fastmnn").corrected.block(...rows)).toEqual(
    await larger.run("fastmnn").corrected.block(...rows),
  );
});

it("work that a browser stored on a saved project and a sample, in version 1, finds the cells that it had", async () => {
  const merged = await openProject([await savedSource(await workedOn()), ninth], {
    backend,
    read: { asVersion1: true },
  });
  expect([merged.batch.levels, merged.runs]).toEqual([["study", "day9"], []]);
});

it("another read option keeps the annotations of the cells that remain", async () => {
  const earlier = await workedOn(files.slice(0, 3));
  earlier.removeColumn("cell_type");
  const project = await openProject(files.slice(1, 3), { backend, read: { values: "log" } });
  earlier.keepCells();
  nameCells(earlier, "mine", range(earlier.keptCells.length).slice(-5), "B cells");
  earlier.keepCells(indicesWhere(earlier.keptCells.length, (cell) => cell % 10 > 0));
  const notices = [];
  carryOver(earlier, project, { notice: (text) => notices.push(text) });

  const remaining = earlier.dataset.cellNames.filter((name) => !name.startsWith("day1_"));
  expect(project.dataset.cellNames).toEqual(remaining);
  expect(textsIn(project, "mine")).toEqual(textsIn(earlier, "mine").slice(-remaining.length));
  expect(levelSizes(project.factor("mine"))[1]).toBeGreaterThan(3);
  expect(project.columns.has("cell_type")).toBe(false);
  expect(project.outOfDate("fastmnn")).toHaveLength(1);
  expect(notices).toEqual([expect.stringContaining("cells remain")]);
});
