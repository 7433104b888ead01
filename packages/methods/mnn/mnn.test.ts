import { expect, test } from "vitest";
import { takeColumns } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import { relativeError } from "#testing/measures.ts";
import { smallDataset } from "#testing/method-input.ts";
import { runMethod, textsOf, withColumn } from "#testing/method-runs.ts";
import { mnn } from "./mnn.ts";

const dataset = smallDataset({ cells: 160, genes: 100, batches: 2 });
const batches = textsOf(dataset, "batch");

test("search genes keep their order, and correcting all genes leaves them as they were", async () => {
  const chosen = Int32Array.from({ length: 40 }, (_, at) => 90 - 2 * at);
  const genes = [...Array.from(chosen, (gene) => dataset.geneNames[gene]), "no such gene"];
  const narrow = await runMethod(mnn, dataset, { genes, svdDim: 2 });
  const wide = await runMethod(mnn, dataset, { genes, svdDim: 2, correctAll: true });
  expect(narrow.corrected?.genes).toEqual(chosen);
  expect(narrow.notices).toContain('"no such gene"');
  const [some, all] = await Promise.all([narrow, wide].map(({ corrected }) => corrected?.block(0, 160)));
  if (!some || !all) throw new Error("No corrected expression");
  expect(all.cols).toBe(100);
  expect(relativeError(takeColumns(all, chosen).data, some.data)).toBeLessThan(1e-3);
});

test.for([6000, 0])("the first batch keeps its values with maxExactCells %i", async (maxExactCells) => {
  const { corrected, notices } = await runMethod(mnn, dataset, {
    normalize: false,
    cosNormOut: false,
    maxExactCells,
  });
  const { data } = toDense(dataset.matrix);
  expect((await corrected?.block(0, 80))?.data).toEqual(data.slice(0, 8000));
  expect((await corrected?.block(80, 160))?.data).not.toEqual(data.slice(8000));
  expect(notices).toContain("depends on rounding");
  expect(notices.includes("moved in 50 components")).toBe(maxExactCells === 0);
});

test("counts are searched in 2,000 variable genes at most", async () => {
  const { corrected } = await runMethod(
    mnn,
    smallDataset({ cells: 60, genes: 2600, batches: 2, depth: 20_000 }),
  );
  expect(corrected?.genes).toHaveLength(2000);
});

test("only the cells that a column allows are paired", async () => {
  const flagged = withColumn(
    dataset,
    "control",
    batches.map((_, cell) => String(cell % 2 === 0)),
  );
  const { links } = await runMethod(mnn, flagged, { restrict: "control" });
  expect(new Set([...(links?.from ?? []), ...(links?.to ?? [])].map((cell) => cell % 2))).toEqual(
    new Set([0]),
  );
});

test.for([
  [{ restrict: [0, 1] }, `no cell of batch "${batches[159]}"`],
  [{ restrict: [0, 160] }, "names cell 160"],
  [{ restrict: "cell_type" }, "true/false column"],
  [{ genes: ["x", "y"] }, "none of the genes"],
  [{ sigma: 0 }, "sigma cannot be 0"],
  [{ mergeOrder: [batches[0]] }, `leaves out "${batches[159]}"`],
] as const)("refuses %j", async ([given, message]) => {
  await expect(runMethod(mnn, dataset, given)).rejects.toThrow(message);
});
