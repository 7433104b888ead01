import fc from "fast-check";
import { expect, test } from "vitest";
import { factorOf, factorOfCodes } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { csrFromDense, sparseFromDense } from "#compute/sparse.ts";
import { median } from "#compute/statistics.ts";
import { testJob } from "#testing/job.ts";
import { pearson } from "#testing/measures.ts";
import { gammaLine } from "./brennecke.ts";
import { centralityOf } from "./centrality.ts";
import { clusterDistances } from "./distances.ts";
import { greedyCommunities, linkClusters } from "./graph.ts";
import { selectMedian } from "./order-statistics.ts";
import { splitByWanted } from "./sets.ts";

test("the selected median is the sorted one", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(9), { minLength: 1, maxLength: 40 }), fc.nat(12), (values, zeros) => {
      expect(selectMedian(Float32Array.from(values), zeros)).toBe(
        median([...values, ...Array(zeros).fill(0)]),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("the gamma fit solves its score equations", () => {
  const [x, y] = [
    [1, 2, 3, 4, 6],
    [1, 1.5, 2, 7, 9],
  ];
  const [intercept, slope] = gammaLine(x, y);
  const scores = x.map((value, i) => (y[i] - intercept - slope * value) / (intercept + slope * value) ** 2);
  expect(scores.reduce((sum, score) => sum + score)).toBeCloseTo(0, 3);
  expect(scores.reduce((sum, score, i) => sum + score * x[i], 0)).toBeCloseTo(0, 3);
});

test("centrality ranks the distance from the median within each group, with ties averaged", async () => {
  const values = sparseFromDense(fromRows([[0], [7], [2], [4], [100], [1]]));
  const centrality = await centralityOf(values, factorOf([..."abaaaa"]), await testJob());
  expect([...centrality]).toEqual([0.7, 1, 0.2, 0.7, 1, 0.4]);
});

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
test.each([
  ["cor", (a, b) => 1 - (pearson(a, b) || 0)],
  ["cosine", (a, b) => 1 - (dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0)],
  ["euclidean", (a, b) => Math.hypot(...a.map((value, i) => value - b[i]))],
])("%s distance of clusters is the median over their cell pairs", async (dist, distance) => {
  const first = [
    [1, 0, 3, 2],
    [0, 0, 0, 0],
    [2, 5, 0, 1],
  ];
  const second = [
    [4, 0, 1, 1],
    [0, 2, 2, 7],
  ];
  const [{ medians }] = await clusterDistances(
    [first, second].map((rows) => csrFromDense(fromRows(rows))),
    [factorOf([..."aaa"]), factorOf([..."aa"])],
    dist,
    await testJob(),
  );
  expect(medians.data[0]).toBeCloseTo(median(first.flatMap((a) => second.map((b) => distance(a, b)))), 5);
});

test("single-cluster batches link to each other only when all of three or more are so", () => {
  const between = (first, second, ...rows) => ({ first, second, medians: fromRows(rows) });
  expect(linkClusters([between(0, 1, [1])], [1, 1])).toEqual([]);
  expect(linkClusters([between(0, 1, [3]), between(0, 2, [2]), between(1, 2, [1])], [1, 1, 1])).toEqual([
    [1, 2],
  ]);
  expect(linkClusters([between(0, 1, [0]), between(0, 2, [2, 1]), between(1, 2, [4, 4])], [1, 1, 2])).toEqual(
    [
      [0, 3],
      [1, 2],
    ],
  );
});

test("greedy merging leaves two triangles apart at their bridge, and an unlinked node alone", () => {
  const links = [
    [0, 1],
    [1, 2],
    [0, 2],
    [2, 4],
    [4, 5],
    [5, 6],
    [4, 6],
  ];
  expect([...greedyCommunities(links, 7)]).toEqual([0, 0, 0, 1, 2, 2, 2]);
});

test("wanted variation splits every set, or only those high in its markers", async () => {
  const sets = Int32Array.of(0, 1, 2, 0, 1, 2, -1);
  const stage = factorOfCodes(Int32Array.of(0, 0, 0, 1, 1, 1, 0));
  const job = await testJob();
  expect([...(await splitByWanted(sets, stage, undefined, job))]).toEqual([0, 1, 2, 3, 4, 5, -1]);
  const markers = fromRows([[0], [9], [1], [0], [8], [0], [0]]);
  expect([...(await splitByWanted(sets, stage, markers, job))]).toEqual([0, 1, 2, 0, 3, 2, -1]);
});
