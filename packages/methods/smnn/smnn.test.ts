import fc from "fast-check";
import { expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { smallDataset } from "#testing/method-input.ts";
import { runMethod, textsOf, withColumn, withValues } from "#testing/method-runs.ts";
import type { MethodResult } from "../method.ts";
import { linkAlike } from "./likeness-labels.ts";
import { labelByMarkers, meanGap } from "./marker-labels.ts";
import { smnn } from "./smnn.ts";
import { strataOf } from "./strata.ts";

const plain = smallDataset({ cells: 240, genes: 400, batches: 2, depth: 5000 });
const [batches, types] = [textsOf(plain, "batch"), textsOf(plain, "cell_type")];
const typeNames = [...new Set(types)];
const dataset = withValues(plain, (values, cell) =>
  values.set(typeNames.map((type) => (type === types[cell] ? 5 : 0))),
);
const markers = { markers: dataset.geneNames.slice(0, 3), markerLabels: typeNames };

function labelsOf({ outputs = {} }: MethodResult): (string | undefined)[] {
  return Array.from(outputs.labels as Int32Array, (code) => (outputs.labelNames as string[])[code]);
}

function shareWithinTypes({ links }: MethodResult): number {
  return links
    ? links.from.filter((cell, pair) => types[cell] === types[links.to[pair]]).length / links.from.length
    : 0;
}

test("the mean gap equals the double loop", () => {
  const list = fc.array(fc.nat(9), { minLength: 1 });
  const property = fc.property(list, list, (xs, ys) => {
    const gaps = xs.flatMap((x) => ys.map((y) => Math.abs(x - y)));
    expect(meanGap(Float32Array.from(xs), Float32Array.from(ys))).toBeCloseTo(
      gaps.reduce((a, b) => a + b) / gaps.length,
    );
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test("a contested cluster takes the label whose cells it is closest to, and is flagged", () => {
  const expression = fromRows([
    [9, 0],
    [0, 2],
    [1, 2],
    [0, 0],
  ]);
  const rule = { minExpThresh: 0, minPerc: 0.6, minAverageExpr: 0 };
  const marked = labelByMarkers(expression, factorOf(["w", "x", "y", "z"]), ["A", "B"], rule);
  expect(marked.map(({ label, contested }) => [label, contested])).toEqual([
    ["A", false],
    ["B", false],
    ["B", true],
    [null, false],
  ]);
});

test("clusters link to their best match unless it has a far better one", () => {
  expect(
    linkAlike(
      fromRows([
        [0.9, 0.6, 0.1, -0.2],
        [-0.5, -0.3, -0.1, -0.4],
      ]),
    ),
  ).toEqual([
    [0, 0],
    [0, 1],
  ]);
});

test("unmatched text labels count as unlabelled, but unmatched numbers do not", () => {
  const others = { correctOthers: true };
  expect([...strataOf(factorOf(["T", "B", null]), { ...others, matchedLabels: ["T"] }).codes]).toEqual([
    0, 1, 1,
  ]);
  expect([...strataOf(factorOf(["1", "2", "0"]), { ...others, matchedLabels: [1] }).codes]).toEqual([
    0, -1, 1,
  ]);
});

test("with no parameter it finds the types without reading any label column", async () => {
  const result = await runMethod(smnn, {
    ...plain,
    obs: new Map([...plain.obs].filter(([name]) => name === "batch")),
  });
  expect(result.derived?.matchedLabels).toHaveLength(3);
  expect(shareWithinTypes(result)).toBeGreaterThan(0.98);
  expect(result.supervised).toBe(false);
});

test("markers name the clusters, and a missing one is dropped with its label", async () => {
  const result = await runMethod(smnn, dataset, {
    markers: ["absent", ...markers.markers],
    markerLabels: ["X", ...typeNames],
  });
  expect(labelsOf(result)).toEqual(types);
  expect(result.notices).toContain('"absent"');
  expect(result.supervised).toBe(false);
});

test("a corrected label replaces the one found", async () => {
  const clusterLabels = { [batches[0]]: { [types[0]]: 0 } };
  const result = await runMethod(smnn, dataset, { ...markers, clusters: "cell_type", clusterLabels });
  expect(labelsOf(result)).toEqual(
    types.map((type, cell) => (type === types[0] && batches[cell] === batches[0] ? undefined : type)),
  );
  expect(result.notices).toContain(`no such cells: "${types[0]}"`);
});

test("a label column makes the run supervised, and order picks the batch that stays", async () => {
  const order = [batches[239], batches[0]];
  const result = await runMethod(smnn, dataset, {
    labels: "cell_type",
    order,
    kernel: "distance",
    sigma: 0.1,
  });
  expect([result.supervised, shareWithinTypes(result)]).toEqual([true, 1]);
  expect(result.links?.from.every((cell) => batches[cell] === order[0])).toBe(true);
  expect((await runMethod(smnn, dataset, { labels: "none" })).supervised).toBe(false);
});

test.for([
  [{ labels: "own" }, `Batch "${batches[239]}" shares no label with the reference batch "${batches[0]}"`],
  [{ labels: "cell_type", matchedLabels: ["nothing"] }, 'any of matchedLabels "nothing"'],
  [{ markers: ["a", "b"], markerLabels: ["A"] }, "same length"],
  [{ markers: ["a"], markerLabels: ["A"], clusters: "own" }, "none of the genes in markers"],
  [{ clusters: "own", clusterLabels: { [batches[0]]: { 99: "A" } } }, 'cluster "99"'],
  [{ order: [batches[0], batches[0]] }, "twice"],
] as const)("refuses %j", async ([given, message]) => {
  await expect(runMethod(smnn, withColumn(dataset, "own", batches), given)).rejects.toThrow(message);
});
