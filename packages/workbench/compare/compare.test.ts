import { expect, test, vi } from "vitest";
import { levelSizes, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { rowOf, takeRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { methodById } from "#methods/registry.ts";
import { testJob } from "#testing/job.ts";
import { addRun } from "#testing/runs.ts";
import { Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { scoreRun } from "../score/score.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { simulate } from "../simulate/simulate.ts";
import { compare } from "./compare.ts";
import { mergeRuns } from "./merge.ts";
import { planComparison } from "./plan.ts";
import { sketchOf } from "./sketch.ts";
import { sketchCells } from "./sketch-cells.ts";
import { scoreRemaining } from "./sketch-scores.ts";

const quick = { umap: false, cluster: false } as const;

async function projectOf(options = {}, changes = {}) {
  const dataset = simulate({ cells: 160, genes: 200, batches: 2, types: 3, specificTypes: 0, ...options });
  const project = new Project({ ...dataset, ...changes }, (await testJob()).backend);
  project.setRoles({ label: undefined });
  return project;
}
const namesOf = (items) => items.map(({ name }) => name);

test("the plan starts uncorrected, tries Weave, goes fastest first, and says what does not suit", async () => {
  const { runs, unsuited, sketchCells } = planComparison(
    await projectOf({ cells: 50_000 }, { valueKind: "log" }),
  );
  const seconds = runs.slice(2).map((run) => run.seconds);
  expect([runs[0].id, runs[1].id, sketchCells]).toEqual(["uncorrected", "weave", 2500]);
  expect(runs.find(({ id }) => id === "mnn")?.trial?.parameters).toEqual({ maxExactCells: 0 });
  expect(seconds).toEqual([...seconds].sort((a, b) => a - b));
  expect(runs.every((run) => run.secondsOnAllCells > run.seconds)).toBe(true);
  expect(unsuited.find(({ method }) => method === "liger")?.reason).toMatch(/needs counts/);
});

test.each([
  [{ methods: ["conos"] }, /no method "conos"/],
  [{ sweep: { method: "harmony", parameter: "theta", values: [1, -1] } }, /theta cannot be -1/],
  [{ methods: ["fastmnn"], parameters: { harmony: { theta: 1 } } }, /not compared/],
  [{ embeddings: ["X_scvi"] }, /no embedding "X_scvi"/],
  [{ scoring: { secondLabelKey: "nothing" } }, /no column "nothing"/],
  [{ budget: -1 }, /budget cannot be -1/],
  [{ sketch: 5 }, /cannot have 5 cells/],
])("%j is refused before anything runs", async (options, message) => {
  const project = await projectOf();
  await expect(compare(project, options)).rejects.toThrow(message);
  expect(project.runs).toEqual([]);
});

test("a method that fails or is cancelled does not stop the others", async () => {
  using _failing = vi.spyOn(methodById("corralm"), "run").mockRejectedValue(new Error("Out of memory"));
  const cancel = new AbortController();
  const boardSizes = new Set();
  const project = await projectOf();
  const { tasks, board } = await compare(project, {
    ...quick,
    methods: ["corralm", "harmony", "fastmnn"],
    signalFor: (id) => (id === "harmony" ? cancel.signal : undefined),
    onUpdate({ tasks, board }) {
      boardSizes.add(board.rows.length);
      if (tasks.some(({ id, status }) => id === "harmony" && status === "running")) cancel.abort();
    },
  });
  expect(Object.fromEntries(tasks.map(({ id, status, error }) => [id, error ?? status]))).toEqual({
    uncorrected: "done",
    corralm: "Out of memory",
    harmony: "cancelled",
    fastmnn: "done",
  });
  expect([...boardSizes]).toEqual([0, 1, 2]);
  expect(namesOf(board.rows).sort()).toEqual(["fastmnn", "uncorrected"]);
  expect(project.run("fastmnn").cellValues?.batchLisi).toHaveLength(160);
});

test("cancelling the comparison keeps the runs that had finished", async () => {
  const [project, cancel] = [await projectOf(), new AbortController()];
  const onUpdate = ({ board }) => board.rows.length > 0 && cancel.abort();
  await expect(compare(project, { ...quick, signal: cancel.signal, onUpdate })).rejects.toThrow(/abort/);
  expect(namesOf(project.runs)).toEqual(["uncorrected"]);
});

test("a sweep joins the board, and nothing is run twice", async () => {
  const project = await projectOf();
  await compare(project, { ...quick, methods: ["harmony"] });
  const before = project.run("harmony");
  const values = [0, Number(methodById("harmony").parameters.parse({}).theta ?? 2)];
  const { board } = await compare(project, {
    ...quick,
    sweep: { method: "harmony", parameter: "theta", values },
  });
  expect(namesOf(board.rows).sort()).toEqual(["harmony", "harmony_theta_0", "uncorrected"]);
  expect(project.run("harmony")).toBe(before);
});

test("large data is compared on a sketch, and the winner then runs on all cells", async () => {
  const project = await projectOf({ cells: 600, batchStrength: 1.5 });
  const { board, recommended } = await compare(project, { ...quick, methods: ["fastmnn"], sketch: 240 });
  expect([board.cells, recommended]).toEqual([240, "fastmnn"]);
  expect(project.runs.map(({ name, embedding }) => [name, embedding.rows])).toEqual([
    ["fastmnn", 600],
    ["uncorrected", 600],
  ]);
  expect(namesOf(sketchOf(project)?.project.runs)).toEqual(["uncorrected", "fastmnn"]);

  const { scores, cellValues } = project.run("fastmnn");
  expect([scores.sketchCells, cellValues.batchLisi.filter(Number.isFinite).length]).toEqual([240, 240]);
  expect(cellValues.batchLisi).toHaveLength(600);
  expect(scoreboard(project).recommendation.run).toBe("fastmnn");
  await scoreRun(project, "uncorrected");
  expect(scoreboard(project).unscored).toEqual(["fastmnn"]);
  await compare(project, { ...quick, methods: ["fastmnn"], sketch: false });
  expect(project.run("fastmnn").scores.sketchCells).toBeUndefined();
});

test("a winner that cannot run on all cells leaves the project with Weave", async () => {
  const project = await projectOf({ cells: 400, batchStrength: 1.5 });
  const fastmnn = methodById("fastmnn");
  const { run } = fastmnn;
  const spy = vi
    .spyOn(fastmnn, "run")
    .mockImplementation((input, ...rest) =>
      input.matrix.rows < 400 ? run(input, ...rest) : Promise.reject(new Error("Full.")),
    );
  // Weave without its alignment loses.
  const options = { methods: ["fastmnn", "weave"], parameters: { weave: { align: false } }, sketch: 200 };
  const { board, tasks } = await compare(project, { ...quick, ...options }).finally(() => spy.mockRestore());
  expect(board.recommendation.run).toBe("fastmnn");
  expect(namesOf(project.runs)).toEqual(["uncorrected", "weave"]);
  expect(tasks.flatMap(({ error }) => error ?? []).join()).toMatch(/^Full. The run "weave" covers all/);
});

test("the remaining runs of very many cells are scored on a sketch, unless one has scores of all cells", async () => {
  const project = await projectOf({ batchStrength: 1.5 });
  const scoredOn = () => project.runs.map(({ scores }) => scores.sketchCells);
  for (const method of ["uncorrected", "fastmnn"]) await integrate(project, method, quick);
  await scoreRemaining(project, {}, 100);
  expect([scoredOn(), sketchOf(project)]).toEqual([[160, 160], undefined]);
  expect(scoreboard(project).recommendation.run).toBe("fastmnn");
  await scoreRun(project, "uncorrected");
  await scoreRemaining(project, {}, 100);
  expect(scoredOn()).toEqual([undefined, undefined]);
});

test("a sketch keeps small batches and rare labels", () => {
  const batch = { levels: ["large", "small"], codes: range(20_000).map((cell) => Number(cell < 150)) };
  const label = {
    levels: ["common", "rare"],
    codes: range(20_000).map((cell) => (cell > 19_991 ? 1 : -(cell % 2))),
  };
  const cells = sketchCells(batch, label, 1000, new Random(1));
  expect(levelSizes(takeFactor(batch, cells))[1]).toBe(100);
  expect(levelSizes(takeFactor(label, cells))[1]).toBe(8);
  expect(cells.length).toBeLessThan(1110);
});

test("merging matches cells by name, numbers a name that is taken, and skips copies", async () => {
  const project = await projectOf();
  await integrate(project, "harmony", quick);
  const theirs = await integrate(await projectOf(), "harmony", { ...quick, parameters: { theta: 0 } });
  const reversed = await projectOf({}, { cellNames: [...project.dataset.cellNames].reverse() });
  addRun(reversed, "harmony", takeRows(theirs.embedding, range(160).reverse()), "harmony");
  expect(mergeRuns(project, reversed)).toEqual(["harmony_2"]);
  expect(rowOf(project.run("harmony_2").embedding, 3)).toEqual(rowOf(theirs.embedding, 3));
  expect(mergeRuns(project, reversed)).toEqual([]);
  expect(() => mergeRuns(project, reversed.subset(range(150)))).toThrow(/lacks 10 of the cells/);
});

test("a trial's settings yield to the user's", async () => {
  const options = {
    methods: ["corralm", "scmerge"],
    parameters: { corralm: { nGenes: 50 }, scmerge: { ruvK: 20 } },
  };
  const { runs } = planComparison(await projectOf(), options);
  const [corralm, scmerge] = options.methods.map((method) => runs.find(({ id }) => id === method));
  expect(corralm.parameters).toMatchObject({ residual: "standardized", nGenes: 50 });
  expect([corralm.trial.parameters, scmerge.trial]).toEqual([{ residual: "standardized" }, undefined]);
});

test("variants of the leaders are tried as far as the budget goes, once, and not over the user's parameters", async () => {
  const project = await projectOf();
  const options = {
    ...quick,
    methods: ["weave"],
    parameters: { weave: { align: true } },
    scoring: { diffusionComponents: 2 },
  };
  for (const _ of [1, 2]) await compare(project, { ...options, budget: 1 });
  expect(namesOf(project.runs)).toEqual(["uncorrected", "weave", "weave_theta_2_rounds_4"]);
  expect(project.run("weave_theta_2_rounds_4").parameters).toMatchObject({ theta: 2, rounds: 4 });
});
