import { expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { sparseFromDense, toDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { fastmnn } from "./fastmnn.ts";
import { mergeEmbedding } from "./merge.ts";
import { sizeFactorsAcrossBatches } from "./normalize.ts";
import { batchWeights } from "./weighted-pca.ts";

const dataset = smallDataset({ cells: 160, genes: 100, batches: 2 });
const batches = textsOf(dataset, "batch");
const options = { k: 1, nDist: 3, minBatchSkip: 0 };

test("a deeper batch is scaled down, and a default minMean that no gene reaches is lowered", async () => {
  const counts = sparseFromDense(
    fromRows([
      [0.1, 0.2],
      [0.2, 0.4],
      [0.3, 0.6],
      [0.6, 1.2],
    ]),
  );
  const batch = factorOf(["a", "a", "b", "b"]);
  const factors = Float64Array.of(1, 2, 1, 2);
  const job = await testJob();
  const { sizeFactors, minMean } = await sizeFactorsAcrossBatches(
    counts,
    batch,
    { factors, minMean: 1 },
    job,
  );
  expect([...sizeFactors]).toEqual([2 / 3, 4 / 3, 2, 4].map((factor) => expect.closeTo(factor, 5)));
  expect([minMean, job.notices.length]).toEqual([0.1, 1]);
  await expect(sizeFactorsAcrossBatches(counts, batch, { factors, minMean: 5 }, job)).rejects.toThrow(
    /"a" and "b"/,
  );
});

test("a tree of weights shares equally at each level", () => {
  const batch = factorOf(["a", "b", "c", "c"]);
  expect(batchWeights([["a", "c"], "b"], batch)).toEqual([0.25, 0.5, 0.25]);
  expect(batchWeights("cells", batch)).toEqual([1, 1, 2]);
  expect(() => batchWeights([1, 2], batch)).toThrow("needs 3 positive numbers");
});

test("a pure shift is removed, and identical batches are left alone", async () => {
  const batch = factorOf(["a", "a", "b", "b"]);
  const cells = (shift: number) =>
    fromRows([
      [0, 0],
      [9, 0],
      [0, shift],
      [9, shift],
    ]);
  const shifted = await mergeEmbedding(cells(2), batch, options, await testJob());
  expect(shifted.corrected).toEqual(cells(0));
  expect(shifted.merges).toMatchObject([{ batchSize: 1, skipped: false, lostVar: [0, 0] }]);
  const same = await mergeEmbedding(cells(0), batch, options, await testJob());
  expect(same.corrected).toEqual(cells(0));
  expect(same.merges).toMatchObject([{ batchSize: 0, skipped: true }]);
});

test("a batch of one cell has no variance to lose", async () => {
  const { merges } = await mergeEmbedding(
    fromRows([
      [0, 0],
      [5, 1],
      [1, 2],
    ]),
    factorOf(["a", "a", "b"]),
    options,
    await testJob(),
  );
  expect(merges[0].lostVar).toEqual([expect.any(Number), null]);
});

test("an embedding is merged as it is", async () => {
  const { embedding, corrected } = await runMethod(fastmnn, dataset, { reduced: true, minBatchSkip: 1 });
  expect(embedding).toEqual(toDense(dataset.matrix));
  expect(corrected).toBeUndefined();
});

test("warns when a merge flattens biology", async () => {
  const types = textsOf(dataset, "cell_type");
  const lopsided = withColumn(
    dataset,
    "batch",
    types.map((type, cell) => (type === types[0] && cell % 8 > 0 ? "pure" : "mixed")),
  );
  expect((await runMethod(fastmnn, lopsided, { d: 5 })).notices).toMatch(
    /over 10% of the variance within "mixed"/,
  );
});

test("uses size factors from a column, and lowers d to fit", async () => {
  const values = Float64Array.from(batches, (_, cell) => 1 + (cell % 2));
  const sized = { ...dataset, obs: new Map([...dataset.obs, ["size", { type: "number", values } as const]]) };
  const { outputs, embedding, derived } = await runMethod(fastmnn, sized, { sizeFactors: "size", d: 500 });
  const factors = outputs?.sizeFactors as Float64Array;
  expect(factors[1] / factors[0]).toBeCloseTo(2);
  expect([embedding.cols, derived?.d]).toEqual([99, 99]);
});

test("names a batch that has no counts at all", async () => {
  const emptied = withValues(dataset, (values, cell) => values.fill(0, cell < 80 ? values.length : 0));
  await expect(runMethod(fastmnn, emptied)).rejects.toThrow(`No cell of batch "${batches[159]}"`);
});
