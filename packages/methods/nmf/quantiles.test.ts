import { expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { columnOf, fromRows, transpose } from "#compute/matrix.ts";
import { matchQuantiles } from "./quantiles.ts";

function matched(values, reference, steps) {
  const usage = transpose(fromRows([[...values, ...reference]]));
  const cells = range(usage.rows);
  matchQuantiles(usage, cells.subarray(0, values.length), cells.subarray(values.length), steps);
  expect([...columnOf(usage, 0).subarray(values.length)]).toEqual(reference);
  return [...columnOf(usage, 0).subarray(0, values.length)];
}

test("values take the reference's range and keep their order", () => {
  expect(matched([4, 0, 1, 2, 3], [10, 30, 20], 2)).toEqual([30, 10, 15, 20, 25]);
});

test("tied zeros take the mean of their targets", () => {
  expect(matched([0, 0, 0, 1, 2], [0, 3, 6, 9, 12], 4)).toEqual([3, 3, 3, 9, 12]);
});

test("a column that is constant on either side becomes 0", () => {
  expect(matched([5, 5, 5], [1, 2, 3], 2)).toEqual([0, 0, 0]);
  expect(matched([1, 2, 3], [5, 5, 5], 2)).toEqual([0, 0, 0]);
});
