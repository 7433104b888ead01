import fc from "fast-check";
import { expect, test } from "vitest";
import { fromRows } from "#compute/matrix.ts";
import { testJob } from "#testing/job.ts";
import { findPairs, neighborCount, pairVectors } from "./pairs.ts";

test("k grows with the group, rounds halves to even and never exceeds the group", () => {
  expect([5, 25, 35, 1].map((cells) => neighborCount({ k: 2, propK: 0.1 }, cells))).toEqual([2, 2, 4, 1]);
});

test("pairs are exactly the mutual neighbours, with ties going to the lower index", async () => {
  const job = await testJob();
  const points = fc.array(fc.tuple(fc.nat(5), fc.nat(5)), { minLength: 1, maxLength: 15 });
  const property = fc.asyncProperty(points, points, fc.integer({ min: 1, max: 6 }), async (a, b, k) => {
    const all = [...a, ...b];
    const [left, right] = [a.map((_, i) => i), b.map((_, i) => a.length + i)];
    const gap = (i: number, j: number) => (all[i][0] - all[j][0]) ** 2 + (all[i][1] - all[j][1]) ** 2;
    const nearest = (cell: number, among: number[]) =>
      [...among].sort((i, j) => gap(cell, i) - gap(cell, j)).slice(0, k);
    const expected = left.flatMap((l) =>
      nearest(l, right).flatMap((r) => (nearest(r, left).includes(l) ? [[l, r]] : [])),
    );
    const { from, to } = await findPairs(
      fromRows(all),
      Int32Array.from(left),
      Int32Array.from(right),
      { k },
      job,
    );
    expect(Array.from(from, (cell, pair) => [cell, to[pair]])).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a moving cell's vector points to the mean of its partners", async () => {
  const values = fromRows([[0], [4], [10], [20]]);
  const vectors = await pairVectors((await testJob()).backend.cpu, values, {
    from: Int32Array.of(1, 0, 1),
    to: Int32Array.of(3, 2, 2),
  });
  expect([...vectors.data]).toEqual([-8, -16]);
});
