import { expect, test } from "vitest";
import { fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand } from "#testing/measures.ts";
import { kMeans, seedCenters } from "./kmeans.ts";

const random = new Random(3);
const groups = Array.from({ length: 2500 }, (_, point) => (point < 2400 ? point % 3 : 3 + (point % 2)));
const points = fromRows(
  groups.map((group) => Array.from({ length: 5 }, (_, dim) => random.normal() + (dim === group ? 40 : 0))),
);

test("seeding reaches small distant groups", async () => {
  const job = await testJob();
  const seeds = seedCenters(job.backend.cpu, points, 5, job.random);
  expect(new Set(Array.from(seeds, (point) => groups[point])).size).toBe(5);
});

test("separate groups are recovered", async () => {
  const { assignments } = await kMeans(points, 5, await testJob());
  expect(adjustedRand(assignments, groups)).toBe(1);
});

test("starts on a sample still assign every point", async () => {
  const { assignments } = await kMeans(points, 5, await testJob(), { sampleSize: 600 });
  expect(adjustedRand(assignments, groups)).toBe(1);
});

test("more starts never raise the inertia, and a seed fixes the result", async () => {
  const run = async (starts) => kMeans(points, 9, await testJob(), { starts, maxIterations: 20 });
  expect((await run(4)).inertia).toBeLessThanOrEqual((await run(1)).inertia);
  expect(await run(2)).toEqual(await run(2));
});

test("identical points give finite centres", async () => {
  const { centers, inertia } = await kMeans(fromRows([[1], [1], [1]]), 2, await testJob());
  expect([...centers.data, inertia]).toEqual([1, 1, 0]);
});
