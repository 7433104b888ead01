import { expect, test } from "vitest";
import { fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { csrFromDense } from "#compute/sparse.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { bestHartiganWong, hartiganWong } from "./hartigan-wong.ts";

const random = new Random(5);
const rows = Array.from({ length: 90 }, () =>
  Array.from({ length: 7 }, () => Math.fround(Math.max(0, random.normal()))),
);

function sumOfSquares(assignments: Int32Array): number {
  let total = 0;
  for (const cluster of new Set(assignments)) {
    const members = rows.filter((_, row) => assignments[row] === cluster);
    for (let dim = 0; dim < 7; dim++) {
      const mean = members.reduce((sum, row) => sum + row[dim], 0) / members.length;
      total += members.reduce((sum, row) => sum + (row[dim] - mean) ** 2, 0);
    }
  }
  return total;
}

test.each([3, 19])(
  "with %i clusters none is empty, and no single move lowers the sum of squares",
  async (k) => {
    const points = csrFromDense(fromRows(rows));
    const seeds = [random.sample(rows.length, k)];
    const { assignments, inertia } = await hartiganWong(points, seeds, await testJob(), { passes: 100 });
    expect(new Set(assignments).size).toBe(k);
    expect(inertia).toBeCloseTo(sumOfSquares(assignments), 3);
    const afterMoves = rows.flatMap((_, row) =>
      Array.from({ length: k }, (_, cluster) => sumOfSquares(assignments.with(row, cluster))),
    );
    expect(Math.min(...afterMoves)).toBeGreaterThan(inertia - 1e-3);
  },
);

test("a point leaves the nearer mean when the shift of the means pays for it", async () => {
  const points = csrFromDense(fromRows([[0], [2], [3.2]]));
  const { assignments } = await hartiganWong(points, [Int32Array.of(1, 2)], await testJob());
  expect([...assignments]).toEqual([0, 1, 1]);
});

test("more starts end lower, alike on any number of threads", async () => {
  using single = await createWasmBackend(1);
  const run = async (starts, backend?) =>
    bestHartiganWong(fromRows(rows), 8, starts, await testJob(1, backend));
  expect((await run(20)).inertia).toBeLessThan((await run(1)).inertia);
  expect(await run(20, single)).toEqual(await run(20));
});

test("identical points all get a cluster", async () => {
  const { assignments, inertia } = await bestHartiganWong(fromRows([[1], [1], [1]]), 2, 5, await testJob());
  expect(assignments.every((cluster) => cluster === 0 || cluster === 1)).toBe(true);
  expect(inertia).toBe(0);
});
