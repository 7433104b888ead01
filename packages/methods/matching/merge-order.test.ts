import { expect, test } from "vitest";
import { mergeTreeFigure } from "./figures.ts";
import { type MergeOrder, mergeAll, treeOfMerges } from "./merge-order.ts";

const names = ["a", "b", "c", "d"];

async function stepsOf(order: MergeOrder, counts: Record<string, number> = {}): Promise<string[]> {
  const steps: string[] = [];
  await mergeAll(names, names, order, {
    async merge(left, right) {
      steps.push(`${left}<${right}`);
      return left + right;
    },
    countPairs: async (left, right) => counts[`${left}<${right}`] ?? 0,
  });
  return steps;
}

test("a list merges from the left, and the second of two subtrees goes first", async () => {
  expect(await stepsOf({})).toEqual(["a<b", "ab<c", "abc<d"]);
  expect(
    await stepsOf({
      mergeOrder: [
        ["d", "a"],
        [["b"], "c"],
      ],
    }),
  ).toEqual(["b<c", "d<a", "da<bc"]);
});

test("the automatic order takes the most pairs, keeps the later group still, and breaks ties by position", async () => {
  expect(await stepsOf({ autoMerge: true }, { "d<b": 5, "c<a": 3, "db<c": 4 })).toEqual([
    "d<b",
    "db<c",
    "dbc<a",
  ]);
  expect(await stepsOf({ autoMerge: true }, { "c<b": 1, "d<a": 1 })).toEqual(["d<a", "c<b", "cb<da"]);
});

test.for([
  [["a", "b", "c"], 'leaves out "d"'],
  [["a", "b", "c", ["d", "a"]], '"a" twice'],
  [["a", "b", "c", "e"], '"e", which is not a batch'],
  [["a", "b", "c", "d", []], "empty list"],
] as [MergeOrder["mergeOrder"], string][])("refuses the order %j", async ([mergeOrder, message]) => {
  await expect(stepsOf({ mergeOrder })).rejects.toThrow(message);
});

test("merges become an order that repeats them, and a tree with a root per group", async () => {
  const merges = [
    { left: [2], right: [0] },
    { left: [3], right: [2, 0] },
    { left: [3, 2, 0], right: [1] },
  ];
  expect(await stepsOf({ mergeOrder: [treeOfMerges(merges, names)] })).toEqual(["c<a", "d<ca", "dca<b"]);
  expect(mergeTreeFigure([merges[0], merges[0]], names).roots).toEqual([
    { label: "Merge 1", children: [{ label: "c" }, { label: "a" }] },
    { label: "b" },
    { label: "d" },
  ]);
});
