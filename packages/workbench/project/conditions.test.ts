import { expect, it } from "vitest";
import { textsOfColumn } from "#io/columns.ts";
import { selectBackend } from "../platform/backends.ts";
import { simulate } from "../simulate/simulate.ts";
import { conditionsByBatch, setBatchCondition } from "./conditions.ts";
import { Project } from "./project.ts";

const backend = await selectBackend("wasm", { threads: 1 });
const projectOf = () => new Project(simulate({ cells: 20, genes: 50, batches: 2 }), backend);

it("changes one batch's condition in a new column, and leaves the file's column alone", () => {
  const project = projectOf();
  const [first] = project.batch.levels;
  const original = project.columns.get("condition");
  setBatchCondition(project, first, "draft");
  setBatchCondition(project, first, "mock");
  expect(conditionsByBatch(project)).toEqual([["mock"], ["treated"]]);
  expect(project.roles.condition).toBe("condition_2");
  expect(project.columns.get("condition")).toBe(original);

  setBatchCondition(project, first, "");
  expect(conditionsByBatch(project)).toEqual([[], ["treated"]]);
});

it("reaches the cells that a filter hides", () => {
  const project = projectOf();
  project.keepCells(Int32Array.of(0, 19));
  setBatchCondition(project, project.batch.levels[0], "mock");
  project.keepCells();
  const expected = Array.from(project.batch.codes, (code) => (code === 0 ? "mock" : "treated"));
  expect(textsOfColumn(project.columns.get(project.roles.condition))).toEqual(expected);
});
