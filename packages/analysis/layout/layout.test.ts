import { describe, expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { takeRows, zeros } from "#compute/matrix.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { blobs } from "#testing/blobs.ts";
import { testJob } from "#testing/job.ts";
import { layoutQuality } from "#testing/layout-quality.ts";
import { largestAbsoluteError } from "#testing/measures.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { fuzzyGraph, perplexityGraph } from "./affinities.ts";
import { fitCurve } from "./curve.ts";
import { layoutParameters } from "./parameters.ts";
import { tsne } from "./tsne.ts";
import { umap } from "./umap.ts";

const defaults = layoutParameters.parse({});
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe("affinities", () => {
  const [cells, k] = [80, 16];

  /** The weights at the rate where a measure that falls with the rate meets the target. */
  function calibrated(weightsAt, measure, target) {
    let [low, high] = [0, 1000];
    for (let step = 0; step < 60; step++) {
      if (measure(weightsAt((low + high) / 2)) > target) low = (low + high) / 2;
      else high = (low + high) / 2;
    }
    return weightsAt(low);
  }

  async function errorAgainstPlain(build, weigh, join) {
    const job = await testJob();
    const neighbors = await neighborhoods(blobs(cells, 5, { groups: 2 }), k, job);
    const { offsets, targets, weights } = await build(neighbors, job);
    const [directed, dense] = [new Float64Array(cells * cells), new Float64Array(cells * cells)];
    for (let cell = 0; cell < cells; cell++) {
      const row = weigh([...neighbors.distances.subarray(cell * k + 1, (cell + 1) * k)]);
      for (const [i, weight] of row.entries())
        directed[cell * cells + neighbors.indices[cell * k + 1 + i]] = weight;
      for (let edge = offsets[cell]; edge < offsets[cell + 1]; edge++)
        dense[cell * cells + targets[edge]] += weights[edge];
    }
    const plain = directed.map((weight, at) =>
      join(weight, directed[(at % cells) * cells + Math.floor(at / cells)]),
    );
    return largestAbsoluteError(dense, plain);
  }

  test("the fuzzy graph equals plain float64 loops", async () => {
    const weigh = (distances) =>
      calibrated((rate) => distances.map((d) => Math.exp(-rate * (d - distances[0]))), sum, Math.log2(k));
    expect(await errorAgainstPlain(fuzzyGraph, weigh, (a, b) => a + b - a * b)).toBeLessThan(1e-4);
  });

  test("so does the t-SNE graph", async () => {
    const entropy = (shares) => -sum(shares.map((share) => (share > 0 ? share * Math.log(share) : 0)));
    const weigh = (distances) => {
      const sharesAt = (rate) => {
        const terms = distances.map((d) => Math.exp(-rate * (d * d - distances[0] ** 2)));
        return terms.map((term) => term / sum(terms));
      };
      return calibrated(sharesAt, entropy, Math.log(5));
    };
    const build = (neighbors, job) => perplexityGraph(neighbors, 5, job);
    expect(await errorAgainstPlain(build, weigh, (a, b) => a + b)).toBeLessThan(1e-4);
  });
});

test.each([
  [0, 1.93281, 0.79049],
  [0.3, 0.99218, 1.11225],
  [1, 0.11498, 1.92924],
])("the curve for minDist %d is that of SciPy's curve_fit", (minDist, a, b) => {
  expect(fitCurve(minDist)).toEqual({ a: expect.closeTo(a, 4), b: expect.closeTo(b, 4) });
});

test("our UMAP keeps neighbours as well as umap-js, which is seeded", async () => {
  const points = blobs(300, 8);
  const parameters = { ...defaults, umapNeighbors: 10, umapMetric: "euclidean" } as const;
  const withUmapJs = async (cells) => umap(cells, { ...parameters, umapEngine: "umap-js" }, await testJob());
  const theirs = layoutQuality(points, await withUmapJs(points));
  const ours = layoutQuality(points, await umap(points, parameters, await testJob()));
  expect(theirs.trustworthiness).toBeGreaterThan(0.9);
  expect(ours.trustworthiness).toBeGreaterThan(theirs.trustworthiness - 0.01);
  expect(ours.preservation).toBeGreaterThan(theirs.preservation - 0.03);
  expect(await withUmapJs(blobs(6, 3))).toEqual(await withUmapJs(blobs(6, 3)));
});

test("umap-js refuses more cells than it can hold", async () => {
  const run = umap(zeros(60_000, 2), { ...defaults, umapEngine: "umap-js" }, await testJob());
  await expect(run).rejects.toMatchObject({ code: "umap-js-size" });
});

describe.each([
  ["UMAP", umap],
  ["t-SNE", tsne],
])("%s", (_, layOut) => {
  test("keeps groups apart, and gives one result on any number of threads, watched or not", async () => {
    const points = blobs(601, 10);
    using one = await createWasmBackend(1);
    using three = await createWasmBackend(3);
    const frames = [];
    const layout = await layOut(points, defaults, await testJob(1, one), (frame) => frames.push(frame));
    expect(await layOut(points, defaults, await testJob(1, three))).toEqual(layout);
    expect(frames[0]).toMatchObject({ rows: 601, cols: 2 });
    expect(frames[0].data).not.toEqual(layout.data);

    const { indices } = await neighborhoods(layout, 2, await testJob());
    const strays = points.labels.filter((label, cell) => points.labels[indices[2 * cell + 1]] !== label);
    expect(strays.length).toBe(0);
  });

  test.each([0, 1, 2, 3, 4, 9])("lays out %d cells", async (cells) => {
    const job = await testJob();
    for (const points of [blobs(cells, 1), blobs(cells, 5), zeros(cells, 3)]) {
      const { rows, cols, data } = await layOut(points, defaults, job);
      expect([rows, cols, data.length]).toEqual([cells, 2, 2 * cells]);
      expect(data.every(Number.isFinite)).toBe(true);
    }
    if (cells === 9)
      expect(job.notices[0]).toMatch(/lowered from 30 to (9|2\.67), as there are only 9 cells/);
  });

  test("keeps many duplicates, and zero rows, with their like", async () => {
    const distinct = blobs(3, 6, { groups: 3 });
    distinct.data.fill(0, 0, 6);
    const points = takeRows(
      distinct,
      range(330).map((cell) => cell % 3),
    );
    const job = await testJob();
    const { indices } = await neighborhoods(await layOut(points, defaults, job), 2, job);
    expect(range(330).filter((cell) => indices[2 * cell + 1] % 3 !== cell % 3).length).toBe(0);
  });

  test("can be cancelled", async () => {
    const controller = new AbortController();
    const job = { ...(await testJob()), signal: controller.signal };
    await expect(layOut(blobs(50, 3), defaults, job, () => controller.abort())).rejects.toThrow(/abort/);
  });
});
