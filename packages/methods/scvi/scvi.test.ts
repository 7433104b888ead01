import { expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { rowOf, takeColumns } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sumOf } from "#compute/statistics.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { ownGroupShare, runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { planComparison } from "#workbench/compare/plan.ts";
import { Project } from "#workbench/project/project.ts";
import { findRun, integrate } from "#workbench/runs/integrate.ts";
import { drawNoise, normalize } from "./activations.gen.ts";
import { scvi } from "./scvi.ts";
import { defaultEpochs, trainingCells } from "./training.ts";

const dataset = smallDataset({ cells: 240, genes: 150 });
const tiny = smallDataset({ cells: 40, genes: 50 });
const QUICK = { maxEpochs: 2, nHidden: 16 };
const { backend } = await testJob();

it("lowers the loss, keeps the cell types apart, and mixes the batches that it is told", async () => {
  const training = { maxEpochs: 40, batchSize: 32, nHidden: 32, nLatent: 4, learningRate: 0.01 };
  const told = await runMethod(scvi, dataset, training);
  const unaware = await runMethod(scvi, withColumn(dataset, "batch", new Array(240).fill("only")), training);
  const batchShare = ({ embedding }) => ownGroupShare(embedding, textsOf(dataset, "batch"));
  expect(told.outputs.loss.at(-1)).toBeLessThan(0.9 * told.outputs.loss[0]);
  expect(ownGroupShare(told.embedding, textsOf(dataset, "cell_type"))).toBeGreaterThan(0.9);
  expect(batchShare(told)).toBeLessThan(batchShare(unaware) - 0.15);
});

it("gives the same result on any number of threads, and frees its memory", async () => {
  // Wide enough for every layer on the genes to be shared out.
  const input = methodInput(smallDataset({ cells: 200, genes: 700 }));
  const embeddings = [];
  for (const threads of [1, 3]) {
    using own = await createWasmBackend(threads);
    const run = async () => scvi.run(input, scvi.parameters.parse({ maxEpochs: 2 }), await testJob(1, own));
    embeddings.push((await run()).embedding.data);
    const bytes = own.cpu.bytesInUse;
    await run();
    expect(own.cpu.bytesInUse).toBe(bytes);
  }
  expect(embeddings[1]).toEqual(embeddings[0]);
});

it("draws standard normal noise, and drops units at the given rate without changing their mean", () => {
  using scope = backend.cpu.scope();
  const count = 32_000;
  const noise = scope.floats(count);
  backend.cpu.run(drawNoise, 1, noise, count, 7);
  const moment = (power) => sumOf(noise.map((value) => value ** power)) / count;
  expect([moment(1), moment(2), moment(4) / 3]).toEqual([0, 1, 1].map((value) => expect.closeTo(value, 1)));

  // With γ = 0 and β = 1, every unit is 1 before dropout.
  const [norm, activations] = [scope.floats(4 * 32).fill(1, 32, 64), scope.floats(count)];
  backend.cpu.run(normalize, 1, noise, count / 32, 32, norm, true, 0.25, 7, scope.floats(32), activations);
  expect(activations.filter((value) => value === 0).length / count).toBeCloseTo(0.25, 2);
  expect(sumOf(activations) / count).toBeCloseTo(1, 1);
});

it("chooses the epochs and the training cells as the original does", () => {
  expect([500, 20_000, 100_000, 1e8].map(defaultEpochs)).toEqual([400, 400, 80, 1]);
  const sizes = [3, 142, 143, 144, 145].map(
    (cells) => trainingCells(range(cells), 128, new Random(1)).length,
  );
  expect(sizes).toEqual([3, 128, 128, 128, 131]);
});

it("decodes normalised expression by block, as the cells' own batch or as chosen ones", async () => {
  const decoded = async (more) => (await runMethod(scvi, tiny, { ...QUICK, ...more })).corrected;
  const batches = textsOf(tiny, "batch");
  const [first, second] = new Set(batches);
  const own = await decoded({});
  const whole = await own.block(0, 40);
  expect(sumOf(rowOf(whole, 39))).toBeCloseTo(10_000, 1);
  const part = await own.block(38, 40, Int32Array.of(5, 2));
  expect(part.data).toEqual(takeColumns(whole, [5, 2]).data.slice(-4));

  const as = async (transformBatch) => (await decoded({ transformBatch })).block(0, 40);
  const [asFirst, asSecond, asBoth] = [await as(first), await as(second), await as([first, second])];
  const isUnchanged = (cell) => relativeError(rowOf(asFirst, cell), rowOf(whole, cell)) === 0;
  expect(batches.map((_, cell) => isUnchanged(cell))).toEqual(batches.map((batch) => batch === first));
  const mean = asFirst.data.map((value, at) => (value + asSecond.data[at]) / 2);
  expect(relativeError(asBoth.data, mean)).toBeLessThan(1e-6);
});

it("takes the project's covariates, and reports empty cells and counts that are not whole", async () => {
  const odd = withValues(tiny, (values, cell) => void (cell < 2 ? values.fill(0) : values.fill(25.5, 3, 4)));
  const project = new Project(odd, backend);
  project.setRoles({ batch: "batch", covariates: ["cell_type"] });
  const run = await integrate(project, "scvi", { parameters: QUICK, cluster: false, umap: false });
  expect(run.derived.covariates).toEqual(["batch", "cell_type"]);
  expect(run.notices.join()).toMatch(/left out of training.*2 of 40.*not whole/);
});

it.each([
  [tiny, { learningRate: 1e30 }, /no longer a finite number/],
  [tiny, { transformBatch: "nowhere" }, /no such batch/],
  [tiny, { transformBatch: "any", covariates: "cell_type" }, /not among the covariates/],
  [
    withColumn(tiny, "donor", [null, ...new Array(39).fill("a")]),
    { covariates: "donor" },
    /no value in "donor"/,
  ],
  [withValues(tiny, (values, cell) => void (cell > 1 && values.fill(0))), {}, /needs 3 cells/],
  [withValues(tiny, (values) => void values.fill(-1, 0, 1)), {}, /has the value -1/],
])("names what is wrong (case %#)", async (data, parameters, message) => {
  await expect(runMethod(scvi, data, { ...QUICK, ...parameters })).rejects.toThrow(message);
});

it("can be cancelled, or stopped early as the run of fewer epochs that it then is", async () => {
  const project = new Project(tiny, backend);
  const interrupted = (by) => {
    const controller = new AbortController();
    const progress = ({ curve }) => curve?.series[0].y.length === 2 && controller.abort();
    return integrate(project, "scvi", { [by]: controller.signal, progress, cluster: false, umap: false });
  };
  await expect(interrupted("signal")).rejects.toThrow(/abort/);
  expect(project.runs).toEqual([]);

  const stopped = await interrupted("stopEarly");
  expect(stopped.notices.join()).toContain("after 3 of 400 epochs");
  expect(findRun(project, "scvi")).toBeUndefined();
  expect(findRun(project, "scvi", { parameters: { maxEpochs: 3 } })?.name).toBe(stopped.name);
  expect(stopped.embedding).toEqual((await runMethod(scvi, tiny, { maxEpochs: 3 })).embedding);
});

it("joins a comparison if it is named or fits the budget, and otherwise says why not", () => {
  const plan = (options) => planComparison(new Project(dataset, backend), options);
  const hasScvi = (options) => plan(options).runs.some(({ method }) => method === "scvi");
  const [{ reason, neededBudget }] = plan({ budget: 0 }).unsuited;
  expect(reason).toMatch(/^scVI would take about \d+ s, more than the time budget of 0 s/);
  expect(plan({ budget: neededBudget - 1 }).unsuited[0].reason).toContain("more than the time budget");
  expect(plan({ budget: neededBudget + 5 })).toMatchObject({ budget: 5, unsuited: [] });
  const asked = [{ budget: neededBudget }, { methods: ["scvi"] }];
  expect([{}, ...asked, { methods: ["harmony"] }].map(hasScvi)).toEqual([true, true, true, false]);
});
