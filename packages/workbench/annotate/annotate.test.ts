import { describe, expect, it } from "vitest";
import { indicesWhere, range } from "#compute/indices.ts";
import { textsOfColumn } from "#io/columns.ts";
import { integratedProjects } from "#testing/explored-project.ts";
import { projectOfDataset } from "../saved/restore.ts";
import { datasetOfProject } from "../saved/save.ts";
import { scoreRun } from "../score/score.ts";
import { columnOrigins, nextEdits, redoEdit, undoEdit } from "./history.ts";
import { labelsOfGroups, nameCells, nameGroups } from "./labels.ts";
import { analyseSubset, subsetLayout, subsetsOf } from "./subsets.ts";
import { transferLabels } from "./transfer.ts";

const fresh = await integratedProjects();
const texts = (project, column) => textsOfColumn(project.columns.get(column));

describe("labels", () => {
  it("name and merge groups, and step back and forth", () => {
    const project = fresh();
    const clusters = texts(project, "cluster_harmony");
    nameGroups(
      project,
      "mine",
      "cluster_harmony",
      new Map([
        ["0", "T"],
        ["1", " T "],
        ["2", "B"],
      ]),
    );
    const named = clusters.map((cluster) => ({ 0: "T", 1: "T", 2: "B" })[cluster] ?? null);
    expect(texts(project, "mine")).toEqual(named);
    expect(
      labelsOfGroups(project, "mine", "cluster_harmony")
        .slice(0, 3)
        .map(({ label }) => label),
    ).toEqual(["T", "T", "B"]);
    project.setRoles({ label: "mine" });

    nameGroups(project, "mine", "mine", new Map([["T", "NK"]]));
    expect(project.factor("mine").levels).toEqual(["NK", "B"]);
    undoEdit(project);
    expect(texts(project, "mine")).toEqual(named);
    undoEdit(project);
    expect([project.columns.has("mine"), project.roles.label, nextEdits(project).undo]).toEqual([
      false,
      undefined,
      undefined,
    ]);
    redoEdit(project);
    expect([texts(project, "mine"), project.roles.label]).toEqual([named, "mine"]);
    nameCells(project, "mine", range(3), "");
    expect(texts(project, "mine")).toEqual([null, null, null, ...named.slice(3)]);
    expect(nextEdits(project)).toEqual({ undo: "naming 3 cells", redo: undefined });
  });

  it("are undone on the right cells after the filter has changed", () => {
    const project = fresh();
    nameCells(project, "mine", Int32Array.of(0, 1), "a");
    project.keepCells(range(360).subarray(1));
    nameCells(project, "mine", Int32Array.of(0, 1), "b");
    project.keepCells();
    expect(texts(project, "mine").slice(0, 4)).toEqual(["a", "b", "b", null]);
    undoEdit(project);
    expect(texts(project, "mine").slice(0, 4)).toEqual(["a", "a", null, null]);
  });

  it.each(["batch", "cluster_harmony", "a/b"])("cannot go into %s", (column) => {
    const project = fresh();
    expect(() => nameCells(project, column, range(3), "x")).toThrow(column);
    expect(nextEdits(project).undo).toBeUndefined();
  });
});

describe("label transfer", () => {
  it("recovers the types of the other batches, and its labels can be scored against", async () => {
    const project = fresh();
    const [source] = project.batch.levels;
    const made = await transferLabels(project, {
      run: "harmony",
      labels: "cell_type",
      fromBatches: [source],
      neighbors: 7,
    });
    const [truth, found] = [texts(project, "cell_type"), texts(project, made.labels)];
    expect(made.labelled).toBe(project.batch.codes.filter((code) => code > 0).length);
    expect(found.filter((label, cell) => label === truth[cell]).length).toBeGreaterThan(0.9 * 360);
    expect(project.columns.get(made.confidence).values.every((share) => share >= 1 / 3 && share <= 1)).toBe(
      true,
    );
    project.setRoles({ label: made.labels });
    await scoreRun(project, "harmony");
    expect(project.run("harmony").scores).toMatchObject({ labelColumn: made.labels, estimated: false });
  });

  it("leaves cells without a label when their neighbours disagree", async () => {
    const project = fresh();
    project.setColumn("noise", {
      type: "category",
      levels: ["a", "b"],
      codes: range(360).map((cell) => (cell < 180 ? cell % 2 : -1)),
    });
    const made = await transferLabels(project, { run: "harmony", labels: "noise", minConfidence: 0.8 });
    expect(made.uncertain).toBeGreaterThan(150);
    expect(texts(project, made.labels).filter((label) => label === null)).toHaveLength(made.uncertain);
  });

  it("needs cells on both sides", async () => {
    await expect(transferLabels(fresh(), { run: "harmony", labels: "cell_type" })).rejects.toThrow(
      "Every cell has",
    );
  });
});

it.each([undefined, "harmony"])(
  "a subset (method: %s) gets clusters and a layout that are saved",
  async (method) => {
    const project = fresh();
    const run = project.run("harmony");
    const cells = indicesWhere(360, (cell) => project.factor("cell_type").codes[cell] > 0);
    const name = await analyseSubset(project, cells, { run: "harmony", method, resolution: 0.3 });
    expect(project.runs).toEqual([run]);

    const reopened = projectOfDataset(datasetOfProject(project), project.backend);
    const [{ codes, levels }, layout] = [reopened.factor(name), subsetLayout(reopened, name)];
    expect(subsetsOf(reopened)).toEqual([name]);
    expect(levels.length).toBeGreaterThan(1);
    expect(indicesWhere(360, (cell) => codes[cell] >= 0)).toEqual(cells);
    expect(indicesWhere(360, (cell) => Number.isFinite(layout[2 * cell + 1]))).toEqual(cells);
    expect(columnOrigins(reopened).get(name)).toContain("resolution 0.3");
  },
);
