import { expect, test } from "vitest";
import { minus } from "#analysis/cluster/profiles.ts";
import { denseOperator } from "#compute/algebra/operator.ts";
import { factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { columnMeans, fromRows, rowRange, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { dot } from "#compute/statistics.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { ownGroupShare, runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { matchLevels } from "./align.ts";
import { withinBatches } from "./axes.ts";
import { weave } from "./weave.ts";

const dataset = smallDataset({ cells: 300, genes: 300, batches: 2, batchStrength: 2 });
const [batches, types] = ["batch", "cell_type"].map((column) => textsOf(dataset, column));
const defaults = weave.parameters.parse({});

test.each([
  ["counts", dataset],
  [
    "log values",
    { ...withValues(dataset, (values) => values.set(values.map(Math.log1p))), valueKind: "log" },
  ],
])("mixes the batches of %s across a strong effect, and keeps the types", async (_, data) => {
  const { embedding, notices } = await runMethod(weave, data);
  expect(ownGroupShare(embedding, batches)).toBeLessThan(0.62);
  expect(ownGroupShare(embedding, types)).toBeGreaterThan(0.95);
  expect(notices).toBe("");
});

test("removes a covariate beside the batch", async () => {
  const donors = batches.map((_, cell) => "ab"[cell % 2]);
  const changed = withValues(dataset, (values, cell) => {
    for (let gene = 0; cell % 2 && gene < values.length; gene += 4) values[gene] *= 4;
  });
  const data = withColumn(changed, "donor", donors);
  const ownDonor = async (covariates) =>
    ownGroupShare(
      (await weave.run(methodInput(data, { batch: "batch", covariates }), defaults, await testJob()))
        .embedding,
      donors,
    );
  expect(await ownDonor(undefined)).toBeGreaterThan(0.9);
  expect(await ownDonor(["donor"])).toBeLessThan(0.62);
});

test("keeps apart batches that are one type each, unless told that they are the same", async () => {
  const mixed = smallDataset({ cells: 240, genes: 300, batches: 1 });
  const sorted = withColumn(mixed, "batch", textsOf(mixed, "cell_type"));
  const own = textsOf(sorted, "batch");
  const { embedding, notices, outputs } = await runMethod(weave, sorted);
  expect(ownGroupShare(embedding, own)).toBeGreaterThan(0.95);
  expect(notices).toMatch(/no cell population in common.*assumeShared/);
  expect(outputs.batchGroups).toHaveLength(3);
  expect(ownGroupShare((await runMethod(weave, sorted, { assumeShared: true })).embedding, own)).toBeLessThan(
    0.6,
  );
});

test("matching joins the shared type, and does not draw together the types that each batch has alone", async () => {
  const random = new Random(3);
  const batch = factorOfCodes(range(400).map((cell) => +(cell >= 200)));
  const axisOf = (cell) => (cell % 200 < 60 ? 0 : 1 + batch.codes[cell]);
  const coordinate = (cell, dim) =>
    random.normal() + (dim === axisOf(cell) ? 15 : 0) + (dim === 3 ? 3 * batch.codes[cell] : 0);
  const embedding = fromRows(
    Array.from(range(400), (cell) => Array.from(range(6), (dim) => coordinate(cell, dim))),
  );
  await matchLevels(embedding, batch, await testJob());
  const gap = (start, end) =>
    Math.hypot(
      ...minus(
        columnMeans(rowRange(embedding, start, end)),
        columnMeans(rowRange(embedding, start + 200, end + 200)),
      ),
    );
  // It was 3, and sampling alone leaves about 0.45.
  expect(gap(0, 60)).toBeLessThan(1);
  expect(gap(60, 200)).toBeGreaterThan(20);
});

test("centring within batches and groups has the transpose that the SVD relies on", async () => {
  const random = new Random(1);
  const draw = (rows, cols) => ({ rows, cols, data: zeros(rows, cols).data.map(() => random.normal()) });
  const factor = (code) => factorOfCodes(range(90).map(code));
  const factors = [
    factor((cell) => Math.floor(cell / 30)),
    factor((cell) => (cell % 2) + (cell < 60 ? 0 : 2)),
  ];
  const operator = withinBatches(
    denseOperator((await testJob()).backend, draw(90, 7)),
    factors,
    factor((cell) => +(cell >= 60)),
  );
  const [x, y] = [draw(7, 1), draw(90, 1)];
  expect(dot((await operator.multiply(x)).data, y.data)).toBeCloseTo(
    dot((await operator.multiplyTransposed(y)).data, x.data),
    3,
  );
});

test("gives the same result on any number of threads", async () => {
  const on = async (threads) => {
    using backend = await createWasmBackend(threads);
    return (await weave.run(methodInput(dataset), defaults, { ...(await testJob()), backend })).embedding;
  };
  expect(await on(3)).toEqual(await on(1));
});

test.each([
  ["a batch of one cell", withColumn(dataset, "batch", batches.with(0, "alone"))],
  [
    "only tiny batches",
    withColumn(
      dataset,
      "batch",
      batches.map((_, cell) => `b${cell % 60}`),
    ),
  ],
  ["empty cells", withValues(dataset, (values, cell) => cell % 3 === 0 && values.fill(0))],
  [
    "a batch of identical cells",
    withValues(dataset, (values, cell) => batches[cell] === batches[0] && values.fill(1)),
  ],
  ["ten cells", smallDataset({ cells: 10, genes: 50, batches: 2 })],
])("stays finite with %s", async (_, data) => {
  expect((await runMethod(weave, data)).embedding.data.every(Number.isFinite)).toBe(true);
});

test("refuses values that do not vary", async () => {
  await expect(
    runMethod(
      weave,
      withValues(dataset, (values) => values.fill(1)),
    ),
  ).rejects.toThrow(/genes vary within a batch/);
});
