import { expect, test } from "vitest";
import { cellsByLevel, type Factor, factorOf } from "#compute/factor.ts";
import { columnMeans, fromRows, type Matrix, rowOf, takeRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { blockBounds } from "./blocks.ts";
import { designOf } from "./design.ts";
import { harmonize } from "./harmonize.ts";
import { harmony } from "./harmony.ts";
import { settingsOf } from "./settings.ts";

const dataset = smallDataset({ cells: 240, genes: 150, batches: 4, conditions: 2 });
const input = methodInput(dataset);

/** Two types on the first two axes; interleaved batches lie 2 apart on the third. */
function shiftedTypes(cells: number) {
  const random = new Random(1);
  const rows = Array.from({ length: cells }, (_, cell) =>
    [cell % 4 < 2 ? 10 : 0, cell % 4 < 2 ? 0 : 10, cell % 2 ? 1 : -1].map(
      (value) => value + 0.3 * random.normal(),
    ),
  );
  return { embedding: fromRows(rows), batch: factorOf(rows.map((_, cell) => "ab"[cell % 2])) };
}

async function correct(
  { embedding, batch }: { embedding: Matrix; batch: Factor },
  given = {},
  job = testJob(),
) {
  const design = designOf([{ name: "donor", ...batch }]);
  return harmonize(embedding, design, settingsOf(harmony.parameters.parse(given), design), await job);
}

test("removes a batch shift and keeps the types apart", async () => {
  const data = shiftedTypes(200);
  const { corrected, memberships, converged } = await correct(data);
  const [a, b] = cellsByLevel(data.batch).map((cells) => columnMeans(takeRows(corrected, cells)));
  expect(Math.abs(a[2] - b[2])).toBeLessThan(0.5);
  expect(rowOf(corrected, 0)[0] - rowOf(corrected, 2)[0]).toBeGreaterThan(8);
  expect(memberships.cols).toBe(7);
  expect(rowOf(memberships, 5).reduce((sum, share) => sum + share)).toBeCloseTo(1, 5);
  expect(converged).toBe(true);
});

test("one cluster with a fixed penalty is a plain ridge regression", async () => {
  const embedding = fromRows([
    [4, 1],
    [4, 2],
    [4, 3],
    [8, 1],
    [8, 2],
    [8, 3],
  ]);
  const { corrected } = await correct({ embedding, batch: factorOf([..."aaabbb"]) }, { lambda: 1 });
  // Each batch lies 2 from the middle, and moves 3 / (3 + 1) of that.
  expect(largestAbsoluteError(corrected.data, [5.5, 1, 5.5, 2, 5.5, 3, 6.5, 1, 6.5, 2, 6.5, 3])).toBeLessThan(
    1e-5,
  );
});

test("leaves cells alone where no two batches are present", async () => {
  const data = shiftedTypes(60);
  expect((await correct(data, { batchPropCutoff: 1 })).corrected).toEqual(data.embedding);
});

test("gives the same result on any number of threads, and frees its memory even when cancelled", async () => {
  using backend = await createWasmBackend(1);
  const data = shiftedTypes(3000);
  const given = { nClusters: 9, maxIter: 2, blockSize: 0.5 };
  const alone = await correct(data, given, testJob(1, backend));
  expect(largestAbsoluteError(alone.corrected.data, (await correct(data, given)).corrected.data)).toBe(0);

  const inUse = backend.cpu.bytesInUse;
  const controller = new AbortController();
  const progress = ({ fraction = 0 }) => fraction > 0 && controller.abort();
  const job = testJob(1, backend).then((own) => ({ ...own, signal: controller.signal, progress }));
  await expect(correct(data, given, job)).rejects.toThrow(/abort/);
  expect(backend.cpu.bytesInUse).toBe(inUse);
});

test.each([
  { sigma: 1e-5 },
  { theta: 100 },
  { theta: 0 },
  { blockSize: 1 },
  { blockSize: 1e-9 },
  { nClusters: 60 },
  { lambda: 1e-12 },
  { batchPropCutoff: 0, sigma: 0.03 },
])("stays finite with %j, a batch of one and duplicates", async (given) => {
  const { embedding, batch } = shiftedTypes(60);
  embedding.data.copyWithin(0, 30, 60);
  batch.codes[7] = 2;
  const result = await correct({ embedding, batch: { ...batch, levels: ["a", "b", "lone"] } }, given);
  expect([...result.corrected.data, ...result.objective].every((value) => Math.abs(value) < 1e6)).toBe(true);
});

test("cuts blocks and rounds the number of clusters as the original does", () => {
  expect(blockBounds(1021, 0.05).slice(-3)).toEqual([918, 969, 1021]);
  expect(blockBounds(1021, 0.05)).toHaveLength(21);
  expect(blockBounds(11, 0.05)).toEqual([0, 2, 4, 6, 8, 11]);
  const clustersFor = (cells: number) =>
    settingsOf(harmony.parameters.parse({}), designOf([{ name: "", ...shiftedTypes(cells).batch }]))
      .nClusters;
  expect([15, 45, 75, 105, 3100].map(clustersFor)).toEqual([1, 2, 2, 4, 100]);
});

test("runs from counts, with its figures and the values that it chose", async () => {
  const job = await testJob();
  const result = await harmony.run(input, harmony.parameters.parse({ maxIter: 1, epsilonHarmony: 0 }), job);
  expect(result.embedding).toMatchObject({ rows: 240, cols: 20 });
  expect(result.derived).toEqual({ covariates: ["batch"], nPcs: 20, nClusters: 8 });
  expect(result.figures?.map(({ kind }) => kind)).toEqual(["lines", "heatmap"]);
  expect(result.outputs).toMatchObject({ sweepsPerRound: [4], converged: false });
  expect(job.notices).toEqual([expect.stringContaining("maxIter is 1")]);
});

test.each([
  ["condition", "condition", 1],
  ["batch", "condition", 0],
  ["batch", "cell_type", 0],
])(
  "correcting %s warns of confounding with %s %d times: replicates are no cause",
  (covariates, condition, warnings) => {
    const cautions = harmony.cautions({ ...input, roles: { batch: "batch", condition } }, { covariates });
    expect(cautions.filter((notice) => notice.includes("confounded"))).toHaveLength(warnings);
  },
);

test.each([
  [{ covariates: ["donor"] }, /"donor"/],
  [{ covariates: ["batch", "condition"], theta: [1, 2, 3] }, /theta has 3 values for 2 covariates/],
  [{ lambda: [1, 2] }, /lambda has 2 values for 1 covariate/],
  [{ sigma: [0.1, 0.2] }, /sigma has 2 values for 8 clusters/],
  [{ nClusters: 241 }, /only 240 cells/],
])("refuses %j", async (given, message) => {
  await expect(harmony.run(input, harmony.parameters.parse(given), await testJob())).rejects.toThrow(message);
});

test("refuses data that it cannot correct", async () => {
  const data = shiftedTypes(6);
  const withBatch = (values: (string | null)[]) => correct({ ...data, batch: factorOf(values) });
  await expect(withBatch([..."aaaaaa"])).rejects.toThrow('"donor" has a single value');
  await expect(withBatch([..."abcdef"])).rejects.toThrow("every cell");
  await expect(withBatch([..."aabbb", null])).rejects.toThrow('Cell 6 has no value in "donor"');
  await expect(correct(shiftedTypes(5))).rejects.toThrow("at least 6 cells");
  rowOf(data.embedding, 2).fill(0);
  await expect(correct(data)).rejects.toThrow("Cell 3 has only zeros");
  data.embedding.data[0] = Number.NaN;
  await expect(correct(data)).rejects.toThrow("Cell 1 has a missing or infinite value");
});

test.each([
  [0.5, 0],
  [4, 1],
])("at batch strength %d, says %i times that it stopped without mixing", async (batchStrength, times) => {
  const job = await testJob();
  await harmony.run(methodInput(smallDataset({ batchStrength })), harmony.parameters.parse({}), job);
  expect(job.notices.filter((notice) => notice.includes("still in separate clusters"))).toHaveLength(times);
});
