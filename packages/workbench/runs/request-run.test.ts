import { expect, it } from "vitest";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { Project } from "../project/project.ts";
import { usableBytes } from "./memory.ts";
import { requestRun, suggestedMethod } from "./request-run.ts";
import { uncorrectedFor } from "./uncorrected.ts";

const { backend } = await testJob();
const open = (cells = 90) => new Project(smallDataset({ cells, genes: 50 }), backend);
const names = ({ runs }) => runs.map(({ name }) => name);
const ample = { availableBytes: usableBytes(), umap: false };
const scarce = { availableBytes: 600_000, umap: false };

it("makes the wanted run first, then an uncorrected one, and tells of each under its name", async () => {
  const project = open();
  const events = new Set();
  await requestRun(project, "harmony", {
    availableBytes: usableBytes(),
    parameters: { theta: 1 },
    seed: 7,
    onStart: ({ name, baseline }) => events.add(`${name} beside ${baseline}`),
    onFrame: (name) => events.add(`frame of ${name}`),
    onRun: (name) => events.add(`${name} in ${names(project)}`),
  });
  expect([...events]).toEqual([
    "harmony beside uncorrected",
    "frame of harmony",
    "harmony in harmony",
    "frame of uncorrected",
    "uncorrected in harmony,uncorrected",
  ]);
  expect(project.runs).toMatchObject([{ seed: 7, parameters: { theta: 1 } }, { seed: 1 }]);
});

it("makes another uncorrected run only when the cells are prepared in another way", async () => {
  const project = open();
  await requestRun(project, "uncorrected", ample);
  await requestRun(project, "harmony", ample);
  expect(names(project)).toEqual(["uncorrected", "harmony"]);
  project.setPreprocessing({ nFeatures: 30 });
  await requestRun(project, "harmony", ample);
  expect(uncorrectedFor(project, project.run("harmony")).name).toBe("uncorrected");
  expect(uncorrectedFor(project, project.run("harmony_2")).name).toBe("uncorrected_2");
});

it("keeps the wanted run if the uncorrected one is cancelled", async () => {
  const project = open();
  const control = new AbortController();
  const request = { ...ample, signal: control.signal, onRun: () => control.abort() };
  await expect(requestRun(project, "harmony", request)).rejects.toThrow(/abort/i);
  expect(names(project)).toEqual(["harmony"]);
});

it.each([
  [{ parameters: { theta: -1 } }, /theta/],
  [{ umap: { unheardOf: 1 } }, /unheardOf/],
])("refuses %j before it sets any cell aside", async (wrong, message) => {
  const project = open(300);
  await expect(requestRun(project, "harmony", { ...scarce, ifTooLarge: "sketch", ...wrong })).rejects.toThrow(
    message,
  );
  expect(project.keptCells).toHaveLength(300);
});

it("returns a shortfall and changes nothing, until it is told to sketch or to try", async () => {
  const project = open(450);
  expect(await requestRun(project, "harmony", scarce)).toMatchObject({
    title: "Harmony",
    availableBytes: 600_000,
    sketchCells: 200,
  });
  expect([names(project), project.keptCells.length]).toEqual([[], 450]);

  expect(await requestRun(project, "harmony", { ...scarce, ifTooLarge: "try" })).toBeUndefined();
  expect(project.run("harmony").embedding.rows).toBe(450);

  await requestRun(project, "harmony", { ...scarce, ifTooLarge: "sketch" });
  expect(project.keptCells.length).toBeLessThan(350);
  expect(project.run("harmony_2").embedding.rows).toBe(project.keptCells.length);
});

it("suggests no correction of a single batch", () => {
  const project = open();
  expect(suggestedMethod(project)).toBe("weave");
  project.setRoles({ batch: undefined });
  expect(suggestedMethod(project)).toBe("uncorrected");
});

it("gives a run half of the computer's memory, and at most 4 GiB", () => {
  expect([2 ** 31, 2 ** 36, undefined].map((bytes) => usableBytes(bytes))).toEqual([
    2 ** 30,
    2 ** 32,
    2 ** 32,
  ]);
});
