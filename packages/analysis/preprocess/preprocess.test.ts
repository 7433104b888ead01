import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { columnMeans, columnOf, fromRows, takeColumns } from "#compute/matrix.ts";
import { type SparseMatrix, sparseFromDense, toDense } from "#compute/sparse.ts";
import { selectColumns, stackSparse } from "#compute/sparse-views.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError, pairwiseDistances, pearson, relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { genesAcrossBatches, topGenes } from "./gene-choice.ts";
import { loess } from "./loess.ts";
import { densePca, scaledPca } from "./pca.ts";
import { type PreprocessInput, Preprocessor } from "./preprocessor.ts";

const simulated = methodInput(smallDataset({ cells: 180, genes: 120 }));

function inputOf(rows: number[][], batches = "a".repeat(rows.length)): PreprocessInput {
  return {
    matrix: sparseFromDense(fromRows(rows)),
    valueKind: "counts",
    geneNames: rows[0].map((_, gene) => `g${gene}`),
    batch: factorOf([...batches]),
  };
}

function counting(matrix: SparseMatrix) {
  const view = {
    ...matrix,
    reads: 0,
    block(index: number) {
      view.reads++;
      return matrix.block(index);
    },
  };
  return view;
}

describe("loess", () => {
  test("reproduces a parabola", () => {
    const x = Array.from({ length: 200 }, (_, i) => Math.sin(i));
    const y = x.map((value) => 2 * value ** 2 - value + 3);
    expect(largestAbsoluteError(loess(x, y, 0.3).fitted, y)).toBeLessThan(1e-10);
  });

  test("stays finite with few points, many ties and narrow windows", () => {
    const points = fc.array(fc.tuple(fc.integer({ min: 0, max: 4 }), fc.integer({ min: -5, max: 5 })), {
      maxLength: 30,
    });
    const property = fc.property(points, fc.constantFrom(0.01, 0.3, 1), (pairs, span) =>
      loess(
        pairs.map(([x]) => x),
        pairs.map(([, y]) => y),
        span,
      ).fitted.every((value) => Math.abs(value) < 100),
    );
    fc.assert(property, { seed: 1 });
  });
});

describe("gene choice", () => {
  test("ties go in file order and unexpressed genes are left out", () => {
    const scores = { mean: Float64Array.of(1, 0, 1, 1, 1), score: Float64Array.of(1, 0, 1 + 1e-13, 2, 0) };
    expect([...topGenes(scores, 2)]).toEqual([3, 0]);
    expect([...topGenes(scores, 9)]).toEqual([3, 0, 2, 4]);
  });

  test("genes of more batches come first, then better places, then names", () => {
    const lists = [Int32Array.of(0, 1, 2), Int32Array.of(3, 4, 2)];
    expect([...genesAcrossBatches(lists, ["b", "x", "y", "B", "z"], 3)]).toEqual([2, 3, 0]);
  });

  test("selects any genes in any order, across blocks", () => {
    const matrix = stackSparse([simulated.matrix, simulated.matrix]);
    const dense = toDense(matrix);
    const property = fc.property(fc.uniqueArray(fc.nat(matrix.cols - 1)), (genes) => {
      expect(
        largestAbsoluteError(toDense(selectColumns(matrix, genes)).data, takeColumns(dense, genes).data),
      ).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  });
});

describe("PCA", () => {
  test("of clipped sparse z-scores equals that of the dense ones, negatives included", async () => {
    const job = await testJob();
    const values = toDense(await simulated.preprocessor.logValues(job));
    values.data.set(values.data.map((value, at) => (at % 7 === 0 ? -value : value)));
    const sparse = await scaledPca(
      sparseFromDense(values),
      { nPcs: 3, scaleMin: -1, scaleMax: 2, recenter: true },
      job,
    );
    const z = values.data.map((value, at) => {
      const gene = at % values.cols;
      return Math.max(-1, Math.min(2, (value - sparse.mean[gene]) / Math.sqrt(sparse.variance[gene]) || 0));
    });
    const dense = await densePca({ ...values, data: z }, 3, job);
    expect(relativeError(sparse.mean, columnMeans(values))).toBeLessThan(1e-12);
    expect(relativeError(sparse.scores.data, dense.scores.data)).toBeLessThan(1e-3);
    expect(sparse.totalVariance / dense.totalVariance).toBeCloseTo(1, 5);
  });

  test("of too many values is fitted on a sample, and says so", async () => {
    const job = await testJob();
    const logValues = await simulated.preprocessor.logValues(job);
    const matrix = stackSparse(new Array(8).fill(logValues));
    const options = { nPcs: 2, scaleMax: 10, recenter: true };
    const whole = await scaledPca(matrix, options, job);
    const sampled = await scaledPca(
      matrix,
      { ...options, maxNonZeros: 5 * logValues.block(0).values.length },
      job,
    );
    expect(job.notices).toEqual([expect.stringMatching(/fitted on \d+ random cells of 1440/)]);
    expect(Math.abs(pearson(columnOf(sampled.scores, 0), columnOf(whole.scores, 0)))).toBeGreaterThan(0.98);
    expect(relativeError(sampled.standardDeviations, whole.standardDeviations)).toBeLessThan(0.01);
    expect(sampled.totalVariance).toBeCloseTo(whole.totalVariance, 8);
    expect(Math.abs(columnMeans(sampled.scores)[0])).toBeLessThan(1e-4);
  });
});

describe("Preprocessor", () => {
  test("reads the matrix three times, and later only for what a parameter changes", async () => {
    const job = await testJob();
    const matrix = counting(simulated.matrix);
    const preprocessor = new Preprocessor({ ...simulated, matrix }, { nPcs: 3 });
    const pca = await preprocessor.pca(job);
    expect(matrix.reads).toBe(3);
    expect(await preprocessor.withParameters({ nPcs: 3 }).pca(job, { nFeatures: undefined })).toBe(pca);
    expect((await preprocessor.variableGenes(job, { nFeatures: 10 })).genes).toHaveLength(10);
    expect(matrix.reads).toBe(3);
    expect((await preprocessor.withParameters({ nPcs: 2 }).pca(job)).scores.cols).toBe(2);
    expect(matrix.reads).toBe(4);
  });

  test("gives the same result for any seed and number of threads", async () => {
    using backend = await createWasmBackend(1);
    const [first, second] = [await testJob(1), await testJob(2, backend)].map((job) =>
      new Preprocessor(simulated, { nPcs: 3 }).pca(job),
    );
    expect(await first).toEqual(await second);
  });

  test("one job's cancellation is neither cached nor passed to another that waits", async () => {
    const job = await testJob();
    const preprocessor = new Preprocessor(simulated, { nPcs: 3 });
    const controller = new AbortController();
    const cancelled = preprocessor.pca({
      ...job,
      signal: controller.signal,
      progress: () => controller.abort(),
    });
    const waiting = preprocessor.pca(job);
    await expect(cancelled).rejects.toThrow(/abort/);
    expect((await waiting).scores.rows).toBe(180);
  });

  test("copes with a batch of one, an empty cell, a duplicate and a constant gene, and replays its notices", async () => {
    const rows = [
      [1, 0, 4, 0],
      [1, 0, 4, 0],
      [0, 0, 0, 0],
      [2, 7, 1, 0],
      [9, 1, 0, 0],
    ];
    const preprocessor = new Preprocessor(inputOf(rows, "aaaab"));
    const [first, second] = [await testJob(), await testJob()];
    const { scores, genes } = await preprocessor.pca(first);
    await preprocessor.pca(second);
    expect([...genes].sort()).toEqual([0, 1, 2]);
    expect(scores.data.every(Number.isFinite)).toBe(true);
    expect(pairwiseDistances(scores)[0]).toBe(0);
    expect(first.notices).toEqual([
      expect.stringContaining('"b"'),
      expect.stringContaining("2 components, not 20"),
    ]);
    expect(second.notices).toEqual(first.notices);
  });

  test("ranks counts by dispersion as it does their log values", async () => {
    const job = await testJob();
    const matrix = await simulated.preprocessor.logValues(job);
    const fromLogs = await new Preprocessor({ ...simulated, matrix, valueKind: "log" }).variableGenes(job);
    const fromCounts = await simulated.preprocessor.variableGenes(job, { featureMethod: "dispersion" });
    expect(fromLogs.method).toBe("dispersion");
    expect(largestAbsoluteError(fromCounts.score, fromLogs.score)).toBeLessThan(1e-4);
  });

  test("ranks scaled values by variance, keeping genes whose mean is 0", async () => {
    const job = await testJob();
    const input = inputOf([
      [-1.5, 3, 0.5],
      [1.5, -3, 0],
      [0.5, 1, -0.5],
      [-0.5, -1, 0],
    ]);
    const preprocessor = new Preprocessor({ ...input, valueKind: "scaled" }, { nPcs: 2 });
    expect([...(await preprocessor.pca(job)).genes]).toEqual([1, 0, 2]);
    expect((await preprocessor.pca(job)).totalVariance).toBeCloseTo(3, 5);
  });

  test.each([
    [
      [
        [1, 2],
        [3, -1],
      ],
      /Cell 2 has the value -1 for gene "g1"/,
    ],
    [
      [
        [Number.NaN, 2],
        [3, 1],
      ],
      /Cell 1 has the value NaN for gene "g0"/,
    ],
    [
      [
        [1, 2],
        [Number.POSITIVE_INFINITY, 1],
      ],
      /Cell 2 has the value Infinity/,
    ],
    [[[1, 2]], /at least 2 cells/],
    [
      [
        [0, 0],
        [0, 0],
      ],
      /2 expressed genes/,
    ],
    [
      [
        [1, 2],
        [1, 2],
        [1, 2],
      ],
      /No gene varies/,
    ],
  ])("refuses %j", async (rows, message) => {
    await expect(new Preprocessor(inputOf(rows)).pca(await testJob())).rejects.toThrow(message);
  });

  test("warns of logs given as counts, and refuses an impossible parameter", async () => {
    const job = await testJob();
    await new Preprocessor(
      inputOf([
        [0.5, 2.1],
        [1.3, 0],
      ]),
    ).cellTotals(job);
    expect(job.notices).toEqual([expect.stringContaining("like logarithms")]);
    expect(() => new Preprocessor(simulated, { loessSpan: 2 })).toThrow(/loessSpan cannot be 2/);
  });
});
