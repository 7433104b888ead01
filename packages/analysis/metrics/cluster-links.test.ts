import { expect, test } from "vitest";
import { linkClusters } from "./cluster-links.ts";

/** Each named gene has that level; all others are 0. */
function cluster(levels: Record<number, number>, cells = 100) {
  return { cells, scatter: 50, center: new Float64Array(12).map((_, gene) => levels[gene] ?? 0) };
}
const sorted = (links) => links.map(String).sort();

test("types are matched across an effect that is larger than their differences", () => {
  // The effect raises type 0's marker, so that type 0 is the nearest cluster to all of the second batch.
  const first = [cluster({ 0: 10 }), cluster({ 1: 10 }), cluster({ 2: 10 })];
  const second = [cluster({ 0: 25, 2: 10 }), cluster({ 0: 35 }), cluster({ 0: 25, 1: 10 })];
  expect(sorted(linkClusters(first, second))).toEqual(["0,1", "1,2", "2,0"]);
});

test("types that are each other's best match, but not alike, stay apart", () => {
  const first = [cluster({ 0: 10 }), cluster({ 1: 10 }), cluster({ 2: 10, 3: 7 })];
  const second = [cluster({ 0: 10, 9: 3 }), cluster({ 1: 10, 9: 3 }), cluster({ 2: 10, 4: 7, 9: 3 })];
  expect(sorted(linkClusters(first, second))).toEqual(["0,0", "1,1"]);
});

test("both halves of a split type are linked to the whole, but a relative of it is not", () => {
  const others = (effect) => [cluster({ 1: 15, ...effect }), cluster({ 2: 15, ...effect })];
  const first = [...others({}), cluster({ 0: 15, 5: 4 }), cluster({ 0: 15, 5: -4 })];
  expect(sorted(linkClusters(first, [...others({ 9: 5 }), cluster({ 0: 15, 9: 5 })]))).toEqual([
    "0,0",
    "1,1",
    "2,2",
    "3,2",
  ]);
  expect(sorted(linkClusters(first, [...others({ 9: 5 }), cluster({ 0: 15, 5: 4, 9: 5 })]))).toEqual([
    "0,0",
    "1,1",
    "2,2",
  ]);
});

test("batches of one cluster each are linked", () => {
  expect(linkClusters([cluster({ 0: 10 })], [cluster({ 1: 10 })])).toEqual([[0, 0]]);
});
