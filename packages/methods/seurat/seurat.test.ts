import { expect, test } from "vitest";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { ownGroupShare, runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { seurat } from "./seurat.ts";

const dataset = smallDataset({ cells: 240, genes: 120 });
const [batches, types] = [textsOf(dataset, "batch"), textsOf(dataset, "cell_type")];
const names = [...new Set(batches)];

test.for(["cca", "rpca"])("%s mixes small batches with a lower kWeight, and says so", async (reduction) => {
  const { embedding, outputs, notices } = await runMethod(seurat, dataset, { reduction, dims: 8 });
  const { scores } = await methodInput(dataset).preprocessor.pca(await testJob());
  expect(ownGroupShare(embedding, batches)).toBeLessThan(ownGroupShare(scores, batches) - 0.1);
  expect(ownGroupShare(embedding, types)).toBeGreaterThan(0.9);
  const [{ k, right }] = outputs.merges;
  expect(k).toBeLessThanOrEqual(80);
  expect(notices).toContain(`kWeight was lowered to ${k} for "${right[0]}"`);
  expect(notices.includes("not filtered")).toBe(reduction === "cca");
});

test("filters anchors alike on any number of threads, and maps queries onto the reference", async () => {
  const given = { dims: 8, kFilter: 10, reference: [names[1]] };
  const { embedding, outputs } = await runMethod(seurat, dataset, given);
  expect(outputs.pairs.map((pair) => pair.batches)).toEqual([names.slice(0, 2), names.slice(1)]);
  for (const { found, kept } of outputs.pairs) expect(kept).toBeLessThan(found);
  expect(outputs.merges.map(({ left }) => left)).toEqual([[names[1]], [names[1]]]);
  using single = await createWasmBackend(1);
  const alone = await seurat.run(
    methodInput(dataset),
    seurat.parameters.parse(given),
    await testJob(1, single),
  );
  expect(alone.embedding).toEqual(embedding);
});

test("keeps empty cells and constant genes", async () => {
  const awkward = withValues(dataset, (values, cell) => (cell < 2 ? values.fill(0) : values.fill(0, 0, 3)));
  const { embedding, notices } = await runMethod(seurat, awkward, { dims: 8, kFilter: 20 });
  expect(embedding.data.every(Number.isFinite)).toBe(true);
  expect(notices).toContain("no counts in the genes used");
});

test("names a batch that is too small, an unknown reference, and batches with no gene in common", async () => {
  const split = batches.map((batch, cell) => (cell < 10 ? "ten" : batch));
  await expect(runMethod(seurat, withColumn(dataset, "batch", split))).rejects.toThrow(/30 cells.*"ten"/);
  await expect(runMethod(seurat, dataset, { reference: ["x"] })).rejects.toThrow('"x", which is not a batch');
  const apart = withValues(dataset, (values, cell) =>
    batches[cell] === names[0] ? values.fill(0, 60) : values.fill(0, 0, 60),
  );
  await expect(runMethod(seurat, apart)).rejects.toThrow("Only 0 of the chosen genes vary in both");
});
