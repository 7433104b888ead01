import { expect, it } from "vitest";
import { indicesWhere, range } from "#compute/indices.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { MemorySink } from "#io/sink.ts";
import { smallDataset } from "#testing/method-input.ts";
import { nameCells } from "../annotate/labels.ts";
import { openProject } from "../open/open.ts";
import { selectBackend } from "../platform/backends.ts";
import { Project } from "../project/project.ts";
import { SETTING } from "../results/settings.ts";
import { integrate } from "../runs/integrate.ts";
import { RUN } from "../runs/run-kind.ts";
import { clusterRun } from "../runs/run-steps.ts";
import { saveProject } from "./save.ts";
import { Snapshots } from "./snapshot.ts";

let lastKey = 0;
const newKey = () => String(++lastKey);

const backend = await selectBackend("wasm", { threads: 1 });

async function opened() {
  const project = await openProject(sourcesOfPaths([`${import.meta.dirname}/fixtures/version-1.h5ad.gz`]), {
    backend,
  });
  return { project, snapshots: new Snapshots(project, newKey) };
}

async function resumed(snapshots) {
  const { snapshot, parts } = structuredClone(snapshots.take());
  const next = await opened();
  next.snapshots.restore(snapshot, parts);
  return next;
}

const stateOf = ({ runs, runsSetAside, keptCells, columns, roles, preprocessing, results }) => ({
  ...{ runsSetAside, keptCells, columns, roles, preprocessing },
  settings: results.list(SETTING).map(({ name, value }) => [name, value]),
  outOfDate: results.list(RUN).map((fit) => results.changes(fit)),
  runs: runs.map(({ corrected, ...run }) => run),
});

it("restores edits, the filter and the runs that it has set aside", async () => {
  const { project, snapshots } = await opened();
  const [strict, loose] = [3, 6].map((step) => indicesWhere(120, (cell) => cell % step > 0));
  project.renameRun("Å pairs", "pairs");
  project.removeRun("liger");
  project.removeColumn("condition");
  project.keepCells(strict);
  await integrate(project, "harmony", { name: "strict", umap: false });
  project.keepCells(loose);
  await clusterRun(project, "pairs", { parameters: { resolution: 2 } });
  nameCells(project, "mine", range(5), "B cells");
  project.setRoles({ label: "mine" });
  project.setPreprocessing({ nPcs: 4 });
  project.results.remove(SETTING, "colors");

  const next = await resumed(snapshots);
  expect(next.snapshots.take().snapshot).toEqual(snapshots.take().snapshot);
  expect(next.project.runsSetAside).toEqual(["strict"]);
  for (const cells of [loose, strict, range(120)]) {
    for (const each of [project, next.project]) each.keepCells(cells);
    expect(stateOf(next.project)).toEqual(stateOf(project));
    const [restored, original] = [next.project, project].map((each) => each.run("pairs").corrected);
    expect(await restored.block(2, 9)).toEqual(await original.block(2, 9));
  }
});

it("has new parts only for what has changed, and none for the source's columns", async () => {
  const { project, snapshots } = await opened();
  const before = snapshots.take();
  expect(before.snapshot.columns.filter(({ part }) => part)).toEqual([]);
  const { clusters } = await clusterRun(project, "liger", { parameters: { resolution: 2 } });
  const added = [...snapshots.take().parts].filter(([key]) => !before.parts.has(key));
  expect(added.map(([, part]) => [...part.obs.values()][0].codes)).toEqual([clusters]);
});

it("makes corrected expression that no file holds again, and never a different one", async () => {
  const { project, snapshots } = await opened();
  project.keepCells(range(110));
  const made = await integrate(project, "mnn", {
    umap: false,
    cluster: false,
    seed: 3,
    parameters: { k: 7 },
  });
  const twice = await resumed((await resumed(snapshots)).snapshots);
  const { corrected } = twice.project.run("mnn");
  expect(corrected.genes).toEqual(made.corrected.genes);
  expect(await corrected.block(0, 110)).toEqual(await made.corrected.block(0, 110));

  const saving = (await resumed(snapshots)).project;
  saving.keepCells(range(100));
  const cancel = new AbortController();
  const stages = [];
  const progress = ({ stage }) => stages.push(stage) > 1 && cancel.abort();
  const saved = saveProject(saving, new MemorySink(), { corrected: true, signal: cancel.signal, progress });
  await expect(saved).rejects.toMatchObject({ name: "AbortError" });
  expect(await saving.run("mnn").corrected.block(0, 5)).toEqual(await made.corrected.block(0, 5));
  expect(stages.join()).not.toContain("Saving");

  const changed = (await resumed(snapshots)).project;
  changed.setColumn(made.batch, {
    type: "category",
    levels: ["a", "b"],
    codes: range(110).map((cell) => cell % 2),
  });
  await expect(changed.run("mnn").corrected.block(0, 1)).rejects.toThrow("cannot be made again");
});

it("refuses other data, and a snapshot that lacks a part", async () => {
  const { project, snapshots } = await opened();
  const { snapshot, parts } = snapshots.take();
  const other = new Snapshots(new Project(smallDataset(), project.backend), newKey);
  expect(() => other.restore(snapshot, parts)).toThrow("other cells or genes");
  expect(() => snapshots.restore(snapshot, new Map())).toThrow("is missing");
});
