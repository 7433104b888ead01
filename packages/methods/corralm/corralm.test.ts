import { expect, test } from "vitest";
import { sumMatrix } from "#analysis/preprocess/sums.ts";
import { factorOf } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { columnOf, fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense, type ValueKind } from "#compute/sparse.ts";
import { selectRows, stackSparse } from "#compute/sparse-views.ts";
import { testJob } from "#testing/job.ts";
import { relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { corralm } from "./corralm.ts";
import { marginsOf } from "./margins.ts";
import { withResiduals } from "./residual-table.ts";
import { RESIDUALS, TRANSFORMS } from "./residuals.ts";

const simulated = smallDataset({ cells: 150, genes: 100 });

async function run(rows: number[][], batches: string, given = {}, valueKind: ValueKind = "counts") {
  const job = await testJob();
  const input = methodInput({
    ...simulated,
    matrix: sparseFromDense(fromRows(rows)),
    valueKind,
    obs: new Map([["batch", { type: "category", ...factorOf([...batches]) }]]),
  });
  return { ...(await corralm.run(input, corralm.parameters.parse(given), job)), notices: job.notices };
}

const forms = corralm.parameters.shape.residual
  .unwrap()
  .options.flatMap((residual) =>
    corralm.parameters.shape.vst.unwrap().options.map((vst) => ({ residual, vst })),
  );

test.each(forms)("sparse plus low rank equals the dense $residual residuals of $vst", async (form) => {
  // Interleaved batches, a batch of one, an empty cell, a gene absent from a batch and totals far apart.
  const random = new Random(1);
  const rows = Array.from({ length: 60 }, (_, cell) =>
    Array.from({ length: 8 }, (_, gene) =>
      cell === 4 || (gene === 3 && cell % 2 === 1) ? 0 : Math.floor(random.integer(3) * 1.12 ** cell),
    ),
  );
  const batch = factorOf(rows.map((_, cell) => (cell === 58 ? "lone" : "ab"[cell % 2])));
  const matrix = sparseFromDense(fromRows(rows));
  const job = await testJob();
  const margins = marginsOf(await sumMatrix(matrix, batch, job), batch);
  const dense = rows.flatMap((row, cell) => {
    const { total, geneShares } = margins[batch.codes[cell]];
    const share = row.reduce((sum, count) => sum + count) / total;
    return row.map((count, gene) =>
      RESIDUALS[form.residual].of(TRANSFORMS[form.vst](count) / total, geneShares[gene], share, 1 / total),
    );
  });
  const identity = fromRows(rows[0].map((_, i) => rows[0].map((_, j) => Number(i === j))));
  await withResiduals(matrix, margins, form, job, async (table) => {
    expect(relativeError((await table.multiply(identity)).data, dense)).toBeLessThan(1e-5);
    expect(table.inertia / dense.reduce((sum, value) => sum + value ** 2, 0)).toBeCloseTo(1, 5);
  });
});

test("on one batch the standardized inertia is chi-squared over the total", async () => {
  const { outputs, notices } = await run(
    [
      [10, 20],
      [30, 40],
    ],
    "aa",
    { residual: "pearson" },
  );
  expect(outputs?.eigsum).toBeCloseTo((10 * 40 - 20 * 30) ** 2 / (30 * 70 * 40 * 60), 10);
  expect(relativeError(outputs?.cumulativeVarianceExplained as Float64Array, [1])).toBeLessThan(1e-5);
  expect(notices).toEqual([expect.stringContaining("not 30")]);
});

test("a batch that is another at twice the depth gets the same coordinates", async () => {
  const first = [
    [9, 1, 3],
    [1, 8, 2],
    [4, 4, 1],
  ];
  const { embedding } = await run(
    first.flatMap((row) => [row, row.map((count) => 2 * count)]),
    "ababab",
  );
  const coordinates = columnOf(embedding, 0);
  for (const cell of [0, 2, 4]) expect(coordinates[cell + 1]).toBeCloseTo(coordinates[cell], 5);
  expect(Math.hypot(...coordinates)).toBeCloseTo(1, 5);
});

test("draws cells and genes together, on the variable genes if asked", async () => {
  const parameters = corralm.parameters.parse({ nGenes: 40, nComponents: 4 });
  const { factors, figures, outputs } = await corralm.run(
    methodInput(simulated),
    parameters,
    await testJob(),
  );
  expect(factors?.loadings).toMatchObject({ rows: 40, cols: 4 });
  expect(outputs?.batchSizes).toEqual(Int32Array.of(50, 50, 50));
  const series = figures?.[0].kind === "scatter" ? figures[0].series : [];
  expect(series.map(({ x }) => x.length)).toEqual([50, 50, 50, 15]);
  expect(Array.from(factors?.genes ?? [], (gene) => simulated.geneNames[gene])).toEqual(
    expect.arrayContaining(series[3].labels ?? [""]),
  );
});

test("stops between the blocks of its residuals when cancelled, and frees its memory", async () => {
  const thirds = [0, 50, 100].map((start) => selectRows(simulated.matrix, range(start + 50).slice(start)));
  const input = methodInput({ ...simulated, matrix: stackSparse(thirds) });
  const controller = new AbortController();
  const reached: number[] = [];
  const progress = ({ stage, fraction = 0 }) => {
    if (stage === "Computing residuals" && reached.push(fraction) === 2) controller.abort();
  };
  const job = { ...(await testJob()), signal: controller.signal, progress };
  const inUse = job.backend.cpu.bytesInUse;
  await expect(corralm.run(input, corralm.parameters.parse({}), job)).rejects.toThrow(/abort/);
  expect(reached).toEqual([0, 1 / 3]);
  expect(job.backend.cpu.bytesInUse).toBe(inUse);
});

const table = [
  [1, 2, 0],
  [0, 0, 0],
  [3, 1, 1],
  [0, 2, 5],
];

test("tells of empty cells and of the residual that shared weights force", async () => {
  const { notices, derived, embedding } = await run(table, "aabb", {
    rowWeightContrib: [1, 0],
    nComponents: 2,
  });
  expect(derived?.residual).toBe("standardized");
  expect(notices).toEqual([
    expect.stringContaining('replaces "indexed"'),
    expect.stringContaining('no counts in the genes used (1 in batch "a")'),
  ]);
  expect(embedding.data.every(Number.isFinite)).toBe(true);
});

test("refuses what has no margins", async () => {
  await expect(run(table, "abaa")).rejects.toThrow('Batch "b" has no counts');
  await expect(run(table, "aabb", { rowWeightContrib: [1] })).rejects.toThrow("needs 2 weights");
  await expect(run(table, "aabb", { rowWeightContrib: [0, 0] })).rejects.toThrow("not all 0");
  await expect(run([[1], [2]], "aa")).rejects.toThrow("at least 2 cells and 2");
  await expect(
    run(
      [
        [1, 2],
        [-0.5, 1],
      ],
      "aa",
      {},
      "log",
    ),
  ).rejects.toThrow("Cell 2 has the value -0.5");
});
