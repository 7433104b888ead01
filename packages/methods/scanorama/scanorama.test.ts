import { expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { fromRows, rowRange } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { testJob } from "#testing/job.ts";
import { pearson, relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { ownGroupShare, runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { moveAlongPairs, planMoves } from "./assemble.ts";
import type { Alignment } from "./matches.ts";
import { scanorama } from "./scanorama.ts";
import { geometricSketch } from "./sketch.ts";

const dataset = smallDataset({ cells: 240, genes: 100 });
const batches = textsOf(dataset, "batch");
const names = [...new Set(batches)];
const quick = { dimred: 10 };

test("the larger batch starts a panorama, panoramas unite, and well-used batches are skipped", () => {
  const none = { from: new Int32Array(), to: new Int32Array() };
  const sizes = [1, 2, 3, 3, 1];
  const alignments: Alignment[] = [
    [0, 1],
    [2, 3],
    [0, 2],
    [0, 3],
    [2, 4],
    [0, 4],
    [1, 3],
    [3, 4],
    [0, 3],
  ];
  const moves = planMoves({ pairs: sizes.map(() => sizes.map(() => none)), scores: [], alignments }, sizes);
  expect(moves.slice(0, 3)).toMatchObject([
    { left: [1], right: [0] },
    { left: [2], right: [3] },
    { left: [2, 3], right: [1, 0] },
  ]);
  expect(moves).toHaveLength(8);
});

test("a cell far from every match still moves, and many matches are sampled with a notice", async () => {
  const count = 7000;
  const values = fromRows([
    [1000],
    ...Array.from(range(2 * count), (row) => [(row % 8) + (row < count ? 0 : 3)]),
  ]);
  const pairs = { from: range(count).map((row) => 1 + count + row), to: range(count).map((row) => 1 + row) };
  const job = await testJob();
  await moveAlongPairs(values, [{ cells: Int32Array.of(0), pairs }], { sigma: 15, batchSize: 5000 }, job);
  expect(values.data[0]).toBeCloseTo(1003, 2);
  expect(job.notices).toEqual([expect.stringContaining("a random 6,000")]);
});

test("a geometric sketch keeps rare cells", async () => {
  const random = new Random(2);
  const cloud = (cell: number) => [0, 1].map(() => random.normal() + (cell < 20 ? 30 : 0));
  const sketch = await geometricSketch(fromRows(Array.from(range(2000), cloud)), 50, await testJob());
  expect(new Set(sketch).size).toBe(50);
  expect(sketch.filter((cell) => cell < 20).length).toBeGreaterThan(5);
});

test.for(["geosketch", "uniform"])(
  "a %s sketch integrates the cells that it leaves out too",
  async (sketchMethod) => {
    const before = await runMethod(scanorama, dataset, { ...quick, alpha: 1 });
    const { embedding, outputs } = await runMethod(scanorama, dataset, {
      ...quick,
      sketch: true,
      sketchMethod,
      sketchMax: 50,
      knn: 10,
    });
    expect(outputs?.sketch).toHaveLength(150);
    expect(ownGroupShare(embedding, batches)).toBeLessThan(ownGroupShare(before.embedding, batches) - 0.1);
    expect(before.notices).toContain("Nothing was aligned");
  },
);

test("a batch with no matches is named and stays where it was", async () => {
  const foreign = withValues(dataset, (values, cell) =>
    cell < 160 ? values.fill(0, 50) : values.fill(0, 0, 50),
  );
  const { embedding, outputs, notices } = await runMethod(scanorama, foreign, {
    ...quick,
    alpha: 0.6,
    knn: 10,
  });
  const before = await runMethod(scanorama, foreign, { ...quick, alpha: 1 });
  expect(outputs?.panoramas).toEqual([names.slice(0, 2), names.slice(2)]);
  expect(notices).toContain(`no other batch: "${names[2]}"`);
  expect(rowRange(embedding, 160, 240)).toEqual(rowRange(before.embedding, 160, 240));
});

test("existing components are stitched in place of its own", async () => {
  const { scores } = await methodInput(dataset).preprocessor.pca(await testJob());
  const unmoved = await runMethod(scanorama, dataset, { existingPcs: true, alpha: 1 });
  expect(pearson(unmoved.embedding.data, scores.data)).toBeCloseTo(1, 5);
  const { embedding } = await runMethod(scanorama, dataset, { existingPcs: true });
  expect(ownGroupShare(embedding, batches)).toBeLessThan(ownGroupShare(scores, batches) - 0.1);
});

test("dimred is lowered to fit, and the run records it", async () => {
  expect((await runMethod(scanorama, dataset, { hvg: 20 })).derived).toEqual({ dimred: 20 });
});

test("one batch gives its PCA", async () => {
  const { links, notices } = await runMethod(
    scanorama,
    withColumn(
      dataset,
      "batch",
      batches.map(() => "all"),
    ),
    quick,
  );
  expect([links?.from.length, notices]).toEqual([0, expect.stringContaining("there is one batch")]);
});

test("the block size does not change the result, and the preset yields to given values", async () => {
  const given = { preset: "batch_correct_pc", dimred: 10 };
  const [whole, blocked] = [
    await runMethod(scanorama, dataset, given),
    await runMethod(scanorama, dataset, { ...given, batchSize: 7 }),
  ];
  expect(relativeError(blocked.embedding.data, whole.embedding.data)).toBeLessThan(1e-5);
  expect(whole.derived).toEqual({ sigma: 25, alpha: 0.1, knn: 30, metric: "angular" });
});

test("union follows how the files were opened", async () => {
  const gapped = withValues(dataset, (values, cell) =>
    values.fill(cell < 80 ? 0 : 1, 0, 30).fill(1 + (cell % 3), 90),
  );
  const opened = (chosen: string) => ({
    ...gapped,
    choices: [{ option: "genes", chosen, available: [] } as const],
  });
  const genesOf = async (union: boolean) =>
    (await runMethod(scanorama, opened("union"), { ...quick, union })).outputs?.genes;
  expect(await genesOf(true)).toEqual(range(100));
  expect(await genesOf(false)).not.toContain(29);
  await expect(runMethod(scanorama, opened("intersection"), { union: true })).rejects.toMatchObject({
    code: "genes-not-kept",
  });
});

test("interpretation puts a gene that only one batch has at the top", async () => {
  const marked = withValues(dataset, (values, cell) => values.fill(cell < 80 ? 30 : 0, 5, 6));
  const { figures, derived } = await runMethod(scanorama, marked, { ...quick, interpret: true });
  const table = figures?.at(-1);
  const rows = table?.kind === "table" ? table.rows : [];
  expect(rows.find(([alignment]) => alignment === `${names[0]} and ${names[1]}`)?.[1]).toBe(
    dataset.geneNames[5],
  );
  expect(derived?.nPermutations).toBe(3000);
});

test.for([{ sketch: true }, { geosketch: true }, { nIter: 2 }, { existingPcs: true }])(
  "mode correct refuses %j",
  async (given) => {
    await expect(runMethod(scanorama, dataset, { ...given, mode: "correct" })).rejects.toThrow(
      'only in mode "integrate"',
    );
  },
);
