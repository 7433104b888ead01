import { test } from "vitest";
import { range } from "#compute/indices.ts";
import { columnOf, type Matrix, takeRows, zeros } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { testJob } from "#testing/job.ts";
import { largestRelativeError, relativeError } from "#testing/measures.ts";
import { methodInput } from "#testing/method-input.ts";
import { expectChecks, type Measured, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { corralm } from "./corralm.ts";
import { marginsOf } from "./margins.ts";
import { withResiduals } from "./residual-table.ts";

/** Of every column of `a` with every column of `b`; all are of unit length. */
function cosines(a: Matrix, b: Matrix): number[][] {
  const columns = (matrix: Matrix) => Array.from(range(matrix.cols), (col) => columnOf(matrix, col));
  const others = columns(b);
  return columns(a).map((x) => others.map((y) => x.reduce((sum, value, i) => sum + value * y[i], 0)));
}

const variants = referenceCases("corralm").flatMap((reference) =>
  Object.entries(reference.variants ?? { "": {} }).map(([variant, params]) => ({
    ...reference,
    name: `${reference.name} ${variant}`.trim(),
    params: { ...reference.params, ...params },
    checks: reference.checks.map((check) => ({ ...check, array: check.array.replace("*", variant) })),
  })),
);

test.each(variants)("$name agrees with corral", async (reference) => {
  const expected = await readExpected(reference);
  const job = await testJob();
  const dataset = await openShared(reference.data);
  const genes = expected.has("genes") ? expected.ints("genes") : range(dataset.matrix.cols);
  const input = methodInput({
    ...dataset,
    matrix: materialize(selectColumns(dataset.matrix, genes)),
    geneNames: Array.from(genes, (gene) => dataset.geneNames[gene]),
  });
  dataset.close();
  const parameters = corralm.parameters.parse(reference.params);
  const { embedding, factors, outputs } = await corralm.run(input, parameters, job);

  const firstResiduals = async ([cellCount, geneCount]: readonly number[]) => {
    const margins = marginsOf(await input.preprocessor.sums(job), input.batch);
    const selector = zeros(genes.length, geneCount);
    for (let gene = 0; gene < geneCount; gene++) selector.data[gene * geneCount + gene] = 1;
    const all = await withResiduals(input.matrix, margins, parameters, job, (table) =>
      table.multiply(selector),
    );
    return takeRows(all, margins[0].cells.slice(0, cellCount)).data;
  };
  // The case has no residuals for shared gene weights.
  const checks = reference.checks.filter(({ array }) => !/^shared_.*_residual$/.test(array));
  await expectChecks({ ...reference, checks }, async ({ array, measure }): Promise<Measured> => {
    const output = array.slice(array.lastIndexOf("_") + 1);
    const theirs = expected.numbers(array);
    if (output === "d") return { atMost: largestRelativeError(outputs?.d as Float64Array, theirs) };
    if (output === "eigsum") return { atMost: largestRelativeError([Number(outputs?.eigsum)], theirs) };
    if (output === "residual")
      return { atMost: relativeError(await firstResiduals(expected.shape(array)), theirs) };
    const ours = { u: factors?.loadings, v: embedding }[output];
    const table = ours && cosines(ours, expected.matrix(array));
    if (table && measure.startsWith("subspace overlap"))
      return { atLeast: table.flat().reduce((sum, cosine) => sum + cosine ** 2, 0) / table.length };
    if (table && measure.includes("among the first 3"))
      return { atLeast: Math.min(...[0, 1, 2].map((i) => Math.abs(table[i][i]))) };
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
});
