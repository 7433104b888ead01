import { expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { columnMeans, fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { smallDataset } from "#testing/method-input.ts";
import { runMethod, textsOf, withColumn } from "#testing/method-runs.ts";
import { clusterHierarchically } from "../anchors/tree.ts";
import { isBlockedByDefault } from "./block-list.ts";
import { retainByLabels, scoreAnchors } from "./scores.ts";
import { stacas } from "./stacas.ts";

const dataset = smallDataset({ cells: 180, genes: 120 });
const batches = textsOf(dataset, "batch");
const names = [...new Set(batches)];
const quick = { dims: 5, anchorFeatures: 50 };

test("the default block list goes by symbol in either species", () => {
  const blocked = ["MT-CO1", "mt-Nd1", "RPL13A", "Rps27", "MRPS6", "RPSA", "Mki67", "ENSG01\tTOP2A"];
  expect([...blocked, "RPS6KA1", "MTOR", "CD3D", "RPA1"].filter(isBlockedByDefault)).toEqual(blocked);
});

// The expected joins are those of R's hclust on the distances between these points.
test.for([
  ["single", "0+1 2+01 3+201 4+3201"],
  ["complete", "0+1 2+3 4+23 01+423"],
  ["average", "0+1 2+3 01+23 4+0123"],
  ["ward.D2", "0+1 2+3 4+23 01+423"],
] as const)("%s linkage", ([linkage, expected]) => {
  const points = [0, 1, 2.2, 3.6, 5.7];
  const joins = clusterHierarchically(
    points.map((a) => points.map((b) => Math.abs(a - b))),
    linkage,
  );
  expect(joins.map(([a, b]) => `${a.join("")}+${b.join("")}`).join(" ")).toBe(expected);
});

test("anchors at one distance all count half", () => {
  const table = {
    distances: fromRows([
      [1, 1],
      [1, 1],
    ]),
    knnScore: Float64Array.of(1, 1),
  };
  const { score } = scoreAnchors(table, { alpha: 1, anchorCoverage: 0.5, correctionScale: 2 });
  expect([...score]).toEqual([expect.closeTo(0.5), expect.closeTo(0.5)]);
});

test("only two known labels conflict, and the weakest conflict never survives", () => {
  const labels = factorOf(["T", "T", "B", "B", "Multi", "unknown", "", null]);
  const links = { from: new Int32Array(7), to: Int32Array.of(1, 2, 3, 4, 5, 6, 7) };
  const score = Float64Array.of(1, 0.1, 1, 1, 1, 1, 1);
  expect([...retainByLabels(links, score, labels, 1, new Random(1))]).toEqual([1, 0, 0, 1, 1, 1, 1]);
  expect([...retainByLabels(links, score, labels, 0, new Random(1))]).toEqual([1, 0, 1, 1, 1, 1, 1]);
});

test("queries are anchored to the reference only, and a query with no anchors is marked", async () => {
  const labelled = withColumn(
    dataset,
    "label",
    batches.map((batch) => (batch === names[2] ? "other" : "same")),
  );
  const given = { ...quick, reference: [names[0]], cellLabels: "label", kWeight: "max" };
  const { links, outputs, notices, supervised, derived } = await runMethod(stacas, labelled, given);
  expect(new Set(Array.from(links?.from ?? [], (cell) => batches[cell]))).toEqual(new Set([names[0]]));
  expect(outputs?.integrated).toEqual(Int32Array.from(batches, (batch) => Number(batch !== names[2])));
  expect(notices).toContain(`no anchors to the reference: "${names[2]}"`);
  expect([supervised, derived?.minSampleSize]).toEqual([true, 31]);
});

test("dims is lowered to fit the genes, and the run records it", async () => {
  const { embedding, derived } = await runMethod(stacas, dataset, { anchorFeatures: 10 });
  expect([embedding.cols, derived?.dims]).toEqual([9, 9]);
});

test("the scaled output has centred genes", async () => {
  const { corrected } = await runMethod(stacas, dataset, {
    ...quick,
    returnScaled: true,
    genesBlockList: null,
  });
  const means = columnMeans((await corrected?.block(0, 180)) ?? fromRows([[1]]));
  expect(Math.max(...means.map(Math.abs))).toBeLessThan(0.02);
});

test.for([
  [{ cellLabels: "batch" }, /No anchors are left between "batch\d" and "batch\d"/],
  [{ cellLabels: "absent" }, 'no column "absent"'],
  [{ reference: ["absent"] }, '"absent", which is not a batch'],
  [{ minSampleSize: 61 }, `these have fewer: "${names[0]}"`],
  [{ minSampleSize: 10, kScore: 60 }, `Batch "${names[0]}" has 60 cells, too few for kScore 60`],
] as const)("refuses %j", async ([given, message]) => {
  await expect(runMethod(stacas, dataset, { ...quick, ...given })).rejects.toThrow(message);
});
