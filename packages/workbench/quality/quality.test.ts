import { beforeAll, describe, expect, it } from "vitest";
import { cellsByLevel } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { materialize } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { testJob } from "#testing/job.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { writeTenxFolder } from "#testing/tenx-folder.ts";
import { reproducingCommands } from "../export/commands.ts";
import { methodsText } from "../export/methods-text.ts";
import { openFiles, saveFile } from "../node/files.ts";
import { addSamples } from "../open/grow.ts";
import { Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { Snapshots } from "../saved/snapshot.ts";
import { simulate } from "../simulate/simulate.ts";
import { doubletRichGroups, markedDoublets } from "./doublets.ts";
import { measureQuality, passingCells } from "./measure.ts";
import { qualityControl } from "./quality-control.ts";
import { qcOf } from "./record.ts";
import { removalsOf, removeCells, restoreCells } from "./removals.ts";
import { adjustQuality, checkNewSamples, reviewQuality } from "./review.ts";
import { qualityBySample, qualityTables } from "./table.ts";

const at = scratchFolder();
const { backend } = await testJob();
const cells = { cells: 300, genes: 150, batches: 2, types: 3, specificTypes: 0, depth: 800 };
const simulated = simulate({ ...cells, damaged: 0.05, doublets: 0.1, emptyDroplets: 900, ambientDepth: 15 });
const raw = { ...simulated, matrix: materialize(simulated.matrix) };
const quick = { iterations: 2000, dims: 5 };
const everything = { ...quick, filterCells: true, removeDoublets: true, expectedRate: 0.1 };
const open = (...names) =>
  openFiles(
    names.map((name) => at(name)),
    { backend, read: { barcodes: "nonempty" } },
  );
const contents = (project) =>
  new Set(Array.from(project.factor("droplet").codes, (code) => project.factor("droplet").levels[code]));

beforeAll(async () => {
  for (const [code, rows] of cellsByLevel(raw.obs.get("batch")).entries())
    await writeTenxFolder(at(`batch${code + 1}`), { ...raw, matrix: selectRows(raw.matrix, rows) });
});

it("drops the empty droplets and nothing else, until asked, and can be undone", async () => {
  const project = new Project(raw, backend);
  const [first] = await qualityControl(project, { parameters: quick });
  expect(contents(project)).toEqual(new Set(["cell", "damaged", "doublet"]));
  expect(first).toMatchObject({ sample: "batch1", barcodes: 1050, kept: first.cells, limits: undefined });
  expect(passingCells(await measureQuality(project)).length).toBeLessThan(project.keptCells.length);

  const [strict] = await qualityControl(project, { parameters: everything });
  expect(contents(project)).not.toContain("damaged");
  expect(strict.kept).toBe(strict.withinLimits - strict.doublets);
  expect(markedDoublets(project)).toHaveLength(0);

  const [undone, other] = await qualityControl(project, {
    parameters: { ...quick, samples: { batch1: { callCells: false } } },
  });
  expect([undone.kept, other.kept < 151]).toEqual([1050, true]);
});

it("gives the same cells from pooled droplets, and says when it needs the others", async () => {
  const project = await open("batch1", "batch2");
  expect(project.source.cellNames.length).toBeLessThan(310);
  expect(await qualityControl(project, { parameters: everything })).toEqual(
    await qualityControl(new Project(raw, backend), { parameters: everything }),
  );
  const before = project.keptCells;
  const failing = (parameters) => expect(qualityControl(project, { parameters })).rejects;
  await failing({ lower: 50 }).toMatchObject({ remedies: [{ option: "barcodes", value: "all" }] });
  await failing({ samples: { liver: { retain: 500 } } }).toThrow(/"liver", which is no sample/);
  await failing({ samples: { batch1: { retain: "high" } } }).toThrow(/of "batch1": retain cannot be/);
  await failing({ ...quick, filterCells: true, minTotal: 1e6 }).toThrow(/No cell is left/);
  expect(project.keptCells).toBe(before);
});

it("looks for doublets only in droplets, unless told, and keeps the input's columns", async () => {
  const own = { type: "number", values: new Float64Array(300).fill(7) };
  const filtered = simulate(cells);
  const project = new Project(
    { ...filtered, obs: new Map([...filtered.obs, ["total_counts", own]]) },
    backend,
  );
  const notices = [];
  await qualityControl(project, { notice: (text) => notices.push(text) });
  expect(notices.join()).toMatch(/Doublets were not looked for.*kept as "total_counts_input"/);
  expect(project.columns.get("total_counts_input")).toBe(own);
  expect(project.columns.get("doublet_score").values.every(Number.isNaN)).toBe(true);
  await qualityControl(project, { parameters: { ...quick, doublets: true, callCells: true } });
  expect(project.columns.get("doublet_score").values.some(Number.isNaN)).toBe(false);
  expect(qcOf(project).value.samples[0].warnings).toEqual([expect.stringContaining("looks filtered")]);
});

it("flags the group that is rich in doublets", async () => {
  const project = new Project(raw, backend);
  await qualityControl(project, { parameters: { ...quick, expectedRate: 0.1 } });
  expect(doubletRichGroups(project, "droplet").map(({ name }) => name)).toEqual(["doublet"]);
  expect(doubletRichGroups(project, "batch")).toEqual([]);
});

it("restores each removal alone, and explains a filter that was set by other means", () => {
  const project = new Project(simulate(cells), backend);
  project.keepCells(range(100));
  expect([removeCells(project, [1, 0]), removeCells(project, [0])]).toEqual(["Selection", "Selection_2"]);
  restoreCells(project, "Selection");
  expect([...project.keptCells.subarray(0, 3)]).toEqual([0, 1, 3]);
  expect([...removalsOf(project)].map(([name, { length }]) => `${name} ${length}`)).toEqual([
    "Selection_2 1",
    "Another filter 200",
  ]);
  expect(() => restoreCells(project, "Selection")).toThrow(/No cells were removed by hand as "Selection"/);
  expect(() => removeCells(project, [99])).toThrow(/indices below 99/);
  project.keepCells();
  expect(removalsOf(project).size).toBe(0);
});

describe("what was done", () => {
  async function cleaned(...names) {
    const project = await open(...names);
    await qualityControl(project, { parameters: everything });
    removeCells(project, [0, 1, 2], "Debris");
    return project;
  }

  it("survives saving, and is not done to the remaining cells again", async () => {
    const project = await cleaned("batch1", "batch2");
    await saveFile(project, at("saved.h5ad"));
    const reopened = await open("saved.h5ad");
    for (const _ of [1, 2]) {
      expect(qualityTables(reopened)).toEqual(qualityTables(project));
      await adjustQuality(reopened, {}, {});
    }
    expect(reopened.columns.get("doublet_score")).toEqual(project.columns.get("doublet_score"));
    expect(methodsText(reopened, {}).paragraph).toMatch(
      /EmptyDrops.*Limits.*Scrublet.*3 cells were removed by hand/,
    );
  });

  it("is kept for a lone sample that is saved under another name, and not repeated on other samples", async () => {
    const project = await cleaned("batch1");
    await saveFile(project, at("lone.h5ad"));
    const reopened = await open("lone.h5ad");
    await reviewQuality(reopened, {});
    expect(qualityBySample(reopened)).toEqual([{ ...qualityBySample(project)[0], sample: "lone" }]);
    reopened.setColumn("half", {
      type: "category",
      levels: ["a", "b"],
      codes: reopened.keptCells.map((cell) => cell % 2),
    });
    reopened.setRoles({ sample: "half" });
    await reviewQuality(reopened, {});
    expect(reopened.keptCells).toHaveLength(project.keptCells.length);
  });

  it("survives a snapshot and an added sample", async () => {
    const project = await cleaned("batch1");
    const { snapshot, parts } = new Snapshots(project, () => crypto.randomUUID()).take();
    const resumed = await open("batch1");
    new Snapshots(resumed, () => crypto.randomUUID()).restore(snapshot, structuredClone(parts));
    const grown = await addSamples(resumed, sourcesOfPaths([at("batch2")]), {
      read: { barcodes: "nonempty" },
    });
    await checkNewSamples(grown, {});
    expect(qualityBySample(grown)).toEqual(qualityBySample(await cleaned("batch1", "batch2")));
    const kept = grown.keptCells.length;
    restoreCells(grown, "Debris");
    expect(grown.keptCells).toHaveLength(kept + 3);
  });

  it("is the first of the commands that make a run again", async () => {
    const project = await open("batch1", "batch2");
    await qualityControl(project, { parameters: quick });
    await integrate(project, "uncorrected", { cluster: false, umap: false });
    const { commands } = reproducingCommands(project, { files: ["batch1", "batch2"], savedAs: "saved.h5ad" });
    expect(commands.map((words) => words.slice(0, 2).join(" "))).toEqual([
      "qc batch1",
      "integrate cleaned.h5ad",
    ]);
  });
});

it("calls no cells unasked under work that began without that", async () => {
  const project = new Project(raw, backend);
  project.keepCells(range(2000));
  await reviewQuality(project, {});
  expect(project.keptCells).toHaveLength(2000);
  await adjustQuality(project, { shared: { ...quick, callCells: undefined }, replacesFilter: true }, {});
  expect(contents(project)).not.toContain("empty");
  expect(project.keptCells.at(-1)).toBeGreaterThan(2000);
});
