import { expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { takeRows, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { blobs } from "#testing/blobs.ts";
import { testJob } from "#testing/job.ts";
import { indexedNeighbors } from "./indexed.ts";
import { arrangeByLocality, inGivenOrder } from "./locality.ts";
import { findNeighbors, neighborhoods } from "./search.ts";

/** The share of true neighbours found, over a sample of the queries. Their distances must be the true ones. */
async function recall(found, points, queries, metric) {
  const { k } = found;
  const sample = new Random(99).sample(queries.rows, 300);
  const truth = await findNeighbors(points, takeRows(queries, sample), k, await testJob(), {
    metric,
    exact: true,
  });
  let hits = 0;
  for (const [i, query] of sample.entries()) {
    const row = found.indices.subarray(query * k, (query + 1) * k);
    for (let at = i * k; at < (i + 1) * k; at++) {
      const rank = row.indexOf(truth.indices[at]);
      if (rank >= 0 && found.distances[query * k + rank] === truth.distances[at]) hits++;
    }
  }
  return hits / (sample.length * k);
}

test.each([
  { dims: 10, k: 10, metric: "euclidean", shift: 0 },
  { dims: 21, k: 100, metric: "euclidean", shift: 2 },
  { dims: 100, k: 20, metric: "euclidean", shift: 1 },
  { dims: 30, k: 15, metric: "manhattan", shift: 2 },
  { dims: 2, k: 1, metric: "euclidean", shift: 5 },
] as const)(
  "recall is above 0.95: $dims dims, k $k, $metric, shift $shift",
  async ({ dims, k, metric, shift }) => {
    const points = blobs(5000, dims);
    const queries = shift > 0 ? blobs(1501, dims, { seed: 2, shift }) : points;
    const found = await indexedNeighbors(
      points,
      queries,
      k,
      { metric, exact: false },
      await testJob(),
      "Searching",
    );
    expect(await recall(found, points, queries, metric)).toBeGreaterThan(0.95);
  },
);

const rescaled = (points, change) => ({ ...points, data: points.data.map(change) });

test.each([
  ["groups", (cells) => cells],
  [
    "an outlier that leaves the codes too coarse",
    (cells) => rescaled(cells, (x, at) => (at === 5 ? 1e7 : x)),
  ],
  ["ties", (cells) => rescaled(cells, (x) => Math.round(x / 8))],
  ["a far origin", (cells) => rescaled(cells, (x) => 1e6 + x)],
  ["tiny values", (cells) => rescaled(cells, (x) => 1e-16 * x)],
])("an exact search of the index equals brute force: %s", async (_, change) => {
  const job = await testJob();
  for (const [dims, k, metric] of [
    [0, 2, "euclidean"],
    [1, 3, "euclidean"],
    [13, 20, "euclidean"],
    [70, 1, "euclidean"],
    [7, 45, "manhattan"],
  ] as const) {
    const [points, queries] = [change(blobs(1203, dims)), change(blobs(201, dims, { seed: 2, shift: 1 }))];
    const found = await indexedNeighbors(points, queries, k, { metric, exact: true }, job, "Searching");
    const truth = await findNeighbors(points, queries, k, job, { metric, exact: true });
    expect(found.indices.join()).toBe(truth.indices.join());
    expect(found.distances.join()).toBe(truth.distances.join());
  }
});

test.each(["euclidean", "manhattan"])(
  "far outliers and the cells beside them get their true neighbours: %s",
  async (metric) => {
    const job = await testJob();
    // One cell in twenty lies from 1 to 10,000 times as far out.
    const withTail = (cells) =>
      rescaled(cells, (x, at) => {
        const cell = Math.floor(at / cells.cols);
        return cell % 20 === 3 ? x * 10 ** ((4 * cell) / cells.rows) : x;
      });
    const points = withTail(blobs(2600, 6));
    for (const queries of [points, withTail(blobs(2500, 6, { seed: 2 }))]) {
      const found = await findNeighbors(points, queries, 5, job, { metric });
      const truth = await findNeighbors(points, queries, 5, job, { metric, exact: true });
      expect(found.indices.join()).toBe(truth.indices.join());
      expect(found.distances.join()).toBe(truth.distances.join());
    }
  },
);

test("cells that are arranged by locality lie near the next, and return to their order", async () => {
  const given = blobs(30_001, 3);
  const arranged = await arrangeByLocality(given, await testJob());
  const labels = arranged.order.map((cell) => given.labels[cell]);
  expect(labels.filter((label, at) => label !== labels[at - 1]).length).toBeLessThan(3000);
  expect(inGivenOrder(arranged.points.data, 3, arranged).join()).toBe(given.data.join());
});

test("above 10,000 cells search is approximate, says so once, and ignores the number of threads", async () => {
  const points = blobs(10_001, 10);
  using one = await createWasmBackend(1);
  using three = await createWasmBackend(3);
  const job = await testJob(1, one);
  const found = await neighborhoods(points, 10, job);
  const again = await neighborhoods(points, 10, { ...job, backend: three });
  expect(again.indices.join()).toBe(found.indices.join());
  expect(job.notices).toEqual([expect.stringContaining("approximate")]);
  expect(await recall(found, points, points, "euclidean")).toBeGreaterThan(0.95);

  const exactJob = await testJob();
  await neighborhoods(points, 2, exactJob, { exact: true });
  expect(exactJob.notices).toEqual([]);
});

test("among duplicates each cell comes first, and no neighbour twice", async () => {
  const [cells, k] = [10_500, 8];
  const points = takeRows(
    blobs(35, 4),
    range(cells).map((cell) => cell % 35),
  );
  const { indices, distances } = await neighborhoods(points, k, await testJob());
  const rows = Array.from(range(cells), (cell) => indices.subarray(cell * k, (cell + 1) * k));
  expect(rows.every((row, cell) => row[0] === cell && new Set(row).size === k)).toBe(true);
  expect(distances.every((distance) => distance === 0)).toBe(true);
});

test("an approximate search can be cancelled", async () => {
  const controller = new AbortController();
  const progress = ({ stage }) => stage === "Finding neighbours" && controller.abort();
  const job = { ...(await testJob()), signal: controller.signal, progress };
  await expect(neighborhoods(blobs(10_001, 2), 5, job)).rejects.toThrow(/abort/);
});

test.each([Number.NaN, Infinity, 1e30])("the value %d is refused, by cell and dimension", async (value) => {
  for (const points of [zeros(4, 3), zeros(3000, 3)]) {
    points.data[7] = value;
    await expect(neighborhoods(points, 2, await testJob())).rejects.toThrow(/Cell 3 .* dimension 2/);
  }
});
