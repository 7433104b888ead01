import { expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { fromRows, type Matrix, rowOf, takeRows, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { WasmWorkspace } from "#compute/wasm/wasm-workspace.ts";
import { testJob } from "#testing/job.ts";
import { relativeError } from "#testing/measures.ts";
import { smoothPairs } from "./correction.ts";
import { varianceScales } from "./variance-adjustment.ts";

const random = new Random(3);
const noise = (rows: number, cols: number): Matrix => ({
  rows,
  cols,
  data: new Float32Array(rows * cols).map(() => 0.4 * random.normal()),
});
const groupOf = (start: number, end: number, isEligible = (_cell: number) => true) => {
  const cells = range(end).slice(start);
  return { batches: [], cells, eligible: cells.filter(isEligible) };
};
const sum = (terms: Iterable<number>) => [...terms].reduce((total, term) => total + term, 0);
const dot = (a: Float32Array, b: Float32Array) => sum(Array.from(a, (value, i) => value * b[i]));
const squaredGap = (a: Float32Array, b: Float32Array) => dot(a, a) + dot(b, b) - 2 * dot(a, b);

async function scalesFor(values: Matrix, left, right, corrections: Matrix, rule) {
  const job = await testJob();
  using space = new WasmWorkspace(job.backend.cpu);
  const scales = await varianceScales(
    space,
    space.floats(values),
    left,
    right,
    space.floats(corrections),
    rule,
    job,
  );
  return [...(await space.read(scales))[0].data];
}

test.for(["distance", "dot"] as const)("smoothing with the %s kernel follows its formula", async (kernel) => {
  const values = noise(30, 3);
  const [left, right] = [groupOf(0, 10), groupOf(10, 30)];
  const pairs = { from: range(7), to: range(7).map((i) => 12 + 2 * i) };
  const closeness = (i: number, j: number) =>
    Math.exp(-(kernel === "dot" ? dot : squaredGap)(rowOf(values, i), rowOf(values, j)) / 0.3);
  const paired = [...pairs.to];
  const expected = [...right.cells].flatMap((cell) => {
    const weights = paired.map((m) => closeness(cell, m) / sum(paired.map((other) => closeness(m, other))));
    return [0, 1, 2].map(
      (col) =>
        sum(paired.map((m, p) => weights[p] * (rowOf(values, p)[col] - rowOf(values, m)[col]))) /
        sum(weights),
    );
  });
  const rule = { kernel, sigma: 0.3 };
  const job = await testJob();
  using space = new WasmWorkspace(job.backend.cpu);
  const [held, positions] = [values, takeRows(values, right.cells)].map((table) => space.floats(table));
  const [smoothed] = await space.read(
    await smoothPairs(space, held, { left, right, pairs }, positions, rule, job),
  );
  expect(relativeError(smoothed.data, expected)).toBeLessThan(1e-5);
});

test("variance scales match a plain sort, for cells inside and outside the restriction", async () => {
  const values = noise(90, 4);
  const [left, right] = [groupOf(0, 41, (cell) => cell % 5 > 0), groupOf(41, 90, (cell) => cell % 3 > 0)];
  const corrections = noise(49, 4);
  const expected = Array.from(right.cells, (cell, row) => {
    const [own, shift] = [rowOf(values, cell), rowOf(corrections, row)];
    const length = Math.sqrt(dot(shift, shift));
    const seen = (other: number) => {
      const along = (dot(rowOf(values, other), shift) - dot(own, shift)) / length;
      return { along, weight: Math.exp(along ** 2 - squaredGap(rowOf(values, other), own)) };
    };
    const [lefts, rights] = [left, right].map(({ eligible }) =>
      Array.from(eligible, seen).sort((a, b) => a.along - b.along),
    );
    const weightOf = (some: typeof lefts) => sum(some.map(({ weight }) => weight));
    const share = (weightOf(rights.filter(({ along }) => along <= 0)) || 1) / weightOf(rights);
    const reached = lefts.find((_, at) => weightOf(lefts.slice(0, at + 1)) >= share * weightOf(lefts));
    return (reached ?? lefts[lefts.length - 1]).along / length;
  });
  const scales = await scalesFor(values, left, right, corrections, { sigma: 1, strict: false });
  expect(relativeError(scales, expected)).toBeLessThan(1e-5);
});

test("a cumulative weight that just meets its target is enough unless the rule is strict", async () => {
  const values = fromRows([[8], [16], [0], [4]]);
  const scalesOf = (corrections: Matrix, strict: boolean) =>
    scalesFor(values, groupOf(0, 2), groupOf(2, 4), corrections, { sigma: 1, strict });
  expect(await scalesOf(fromRows([[1], [1]]), false)).toEqual([8, 12]);
  expect(await scalesOf(fromRows([[1], [1]]), true)).toEqual([16, 12]);
  expect(await scalesOf(zeros(2, 1), false)).toEqual([0, 0]);
});
