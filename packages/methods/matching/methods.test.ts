// What all five neighbour-based methods promise.
import { describe, expect, test } from "vitest";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { ownGroupShare, runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import { fastmnn } from "../fastmnn/fastmnn.ts";
import type { Method, MethodResult } from "../method.ts";
import { mnn } from "../mnn/mnn.ts";
import { scanorama } from "../scanorama/scanorama.ts";
import { smnn } from "../smnn/smnn.ts";
import { stacas } from "../stacas/stacas.ts";

const dataset = smallDataset({ genes: 200 });
const [batches, types] = [textsOf(dataset, "batch"), textsOf(dataset, "cell_type")];
const cases: { id: string; method: Method; given: Record<string, unknown> }[] = [
  { id: "mnn", method: mnn, given: {} },
  { id: "mnn in components", method: mnn, given: { maxExactCells: 0 } },
  { id: "fastmnn", method: fastmnn, given: { d: 20 } },
  { id: "smnn", method: smnn, given: {} },
  { id: "scanorama", method: scanorama, given: { mode: "correct", dimred: 20 } },
  { id: "stacas", method: stacas, given: { dims: 10 } },
];

async function expectFinite({ embedding, corrected, figures }: MethodResult) {
  expect(embedding.rows).toBe(batches.length);
  expect(embedding.data.every(Number.isFinite)).toBe(true);
  expect((await corrected?.block(0, embedding.rows))?.data.every(Number.isFinite)).toBe(true);
  expect(JSON.parse(JSON.stringify(figures))).toEqual(figures);
}

describe.for(cases)("$id", ({ method, given }) => {
  test("mixes batches, keeps types apart and explains itself", async () => {
    const { embedding, links, figures, corrected, supervised } = await runMethod(method, dataset, given);
    const { scores } = await methodInput(dataset).preprocessor.pca(await testJob());
    expect(ownGroupShare(embedding, batches)).toBeLessThan(ownGroupShare(scores, batches) - 0.1);
    expect(ownGroupShare(embedding, types)).toBeGreaterThan(0.9);
    expect(supervised ?? false).toBe(false);

    if (!links || !corrected) throw new Error("A result is missing");
    expect(links.from.some((cell, link) => batches[cell] === batches[links.to[link]])).toBe(false);
    const [matches, tree] = figures ?? [];
    const counts = matches.kind === "heatmap" ? matches.values.flat() : [];
    expect(counts.reduce((sum: number, count) => sum + (count ?? 0), 0)).toBe(2 * links.from.length);
    expect(tree).toMatchObject({ kind: "tree", roots: [{ label: "Merge 2" }] });

    const whole = await corrected.block(0, batches.length);
    const part = await corrected.block(200, 202, Int32Array.of(7, 3));
    const expected = [200, 201].flatMap((cell) => [7, 3].map((gene) => whole.data[cell * whole.cols + gene]));
    expect(relativeError(part.data, expected)).toBeLessThan(1e-5);
  });

  test("gives the same result on one thread as on two", async () => {
    using single = await createWasmBackend(1);
    const alone = await method.run(
      methodInput(dataset),
      method.parameters.parse(given),
      await testJob(1, single),
    );
    expect(alone.embedding).toEqual((await runMethod(method, dataset, given)).embedding);
  });

  test("names batches that are smaller than k, down to one cell", async () => {
    const split = batches.map((batch, cell) => (cell === 0 ? "a single" : cell < 6 ? "few" : batch));
    const result = await runMethod(method, withColumn(dataset, "batch", split), given);
    await expectFinite(result);
    expect(result.notices).toMatch(/"a single"/);
    expect(result.notices).toMatch(/"few"/);
  });

  test("keeps empty and duplicate cells and constant genes, and names the batch of the empty ones", async () => {
    const awkward = withValues(dataset, (values, cell) => {
      values.fill(2, 0, 3).fill(0, 3, 6);
      if (cell % 4 === 0) values.fill(0).fill(5, 10, 60);
      if (cell >= 357) values.fill(0);
    });
    const result = await runMethod(method, awkward, given);
    await expectFinite(result);
    expect(result.notices).toContain(`no counts in the genes used (3 in batch "${batches[359]}")`);
  });

  test("gives a finite result when the batches share no type", async () => {
    await expectFinite(
      await runMethod(method, withColumn(dataset, "batch", types), {
        ...given,
        ...(method === stacas && { minSampleSize: 40 }),
      }),
    );
  });

  test("refuses a value that is not finite, and stops when cancelled", async () => {
    const broken = withValues(dataset, (values, cell) => values.fill(Number.NaN, 0, cell === 4 ? 1 : 0));
    await expect(runMethod(method, broken, given)).rejects.toMatchObject({ code: "not-finite" });
    const job = { ...(await testJob()), signal: AbortSignal.abort(new Error("Cancelled")) };
    await expect(method.run(methodInput(dataset), method.parameters.parse(given), job)).rejects.toThrow(
      "Cancelled",
    );
  });
});
