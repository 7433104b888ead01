import { expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { csrFromDense, fromBlocks } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { conditionTable, labelTable } from "./design.ts";
import { nearestDistances } from "./distances.ts";
import { guidanceFor } from "./guidance.ts";
import { testSeparation } from "./separation.ts";

const column = (letters: string) => factorOf([...letters].map((letter) => (letter === "-" ? null : letter)));

test.each([
  ["cctt cctt", "none"],
  ["ccct cttt", "none"],
  ["cccc tttt", "complete"],
  ["aabb ccdd", "partial"],
  ["cccc cccc", "none"],
  ["---- ----", "none"],
])("conditions %s are confounded: %s", (conditions, severity) => {
  const table = conditionTable(column("11112222"), "drug", column(conditions.replace(" ", "")));
  expect(table.severity).toBe(severity);
  expect(table.warning?.includes('"drug"') ?? false).toBe(severity !== "none");
});

test("the label table counts cells and names the labels of one batch", () => {
  const table = labelTable(column("11112222"), "type", column("TTB-TTNN"));
  expect(table).toMatchObject({
    levels: ["B", "N", "T"],
    counts: [
      [1, 0, 2],
      [0, 2, 2],
    ],
    missing: 1,
  });
  expect(table.warning).toContain('"B", "N"');
});

test("guidance follows the bands, and doubts a range that crosses one", () => {
  expect([0.29, 0.3, 0.75, 0.76].map((score) => guidanceFor(score, [score, score]).overlap)).toEqual([
    "high",
    "partial",
    "partial",
    "low",
  ]);
  expect(guidanceFor(0, [0, 0], { anyShared: true, batches: 20 }).caveats[0]).toMatch(/so many batches/);
  expect(guidanceFor(0.35, [0.25, 0.4]).caveats[0]).toMatch(/uncertain/);
});

test("equal distances give p = 1, and the shorter list sets the length", () => {
  const separation = testSeparation(fromRows([[1, 1]]), fromRows([[1, 1, 9]]), { firstN: 15, pCutoff: 0.1 });
  expect(separation).toEqual({ relativeDistance: 0, p: 1, apart: false, shared: false });
});

test("distances cross blocks, and an empty cell is 1 from the others", async () => {
  const blocks = [
    [
      [1, 0],
      [0, 0],
    ],
    [
      [0, 1],
      [0.6, 0.8],
    ],
  ].map((rows) => csrFromDense(fromRows(rows)));
  const searches = [
    { probes: Int32Array.of(0), pool: Int32Array.of(1, 2, 3) },
    { probes: Int32Array.of(1), pool: Int32Array.of(3) },
  ];
  const [first, second] = await nearestDistances(fromBlocks(2, blocks), searches, 2, await testJob());
  expect([...first.data, ...second.data]).toEqual([expect.closeTo(Math.sqrt(0.8), 6), 1, 1]);
});

test("lists numbered labels in the order of their numbers", () => {
  const table = labelTable(factorOf(["a", "a", "b"]), "type", factorOf(["type10", "type2", "type1"]));
  expect(table.levels).toEqual(["type1", "type2", "type10"]);
  expect(table.counts[0]).toEqual([0, 1, 1]);
});

test("four samples against four get a note, and one against three a warning", () => {
  const samples = column("12345678");
  expect(conditionTable(samples, "drug", column("cccctttt"))).toMatchObject({
    severity: "none",
    note: expect.stringContaining("4 against 4"),
  });
  expect(conditionTable(samples, "drug", column("cccctttt")).warning).toBeUndefined();
  expect(conditionTable(column("1234"), "drug", column("cttt")).severity).toBe("complete");
});
