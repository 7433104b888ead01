import { describe, expect, test } from "vitest";
import { parseParameters } from "#analysis/parameters.ts";
import { factorOfCodes, levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows, rowOf } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand, pearson } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { withColumn, withValues } from "#testing/method-runs.ts";
import { chooseK, chooseLambda, firstLambda, specificityOf } from "./choice.ts";
import { adoptLoneCells } from "./clusters.ts";
import { fitModels } from "./ensemble.ts";
import { finalLoss, uniformDraws, withUnitSpecific } from "./model.ts";
import { holdSamples } from "./samples.ts";
import { scinsight } from "./scinsight.ts";
import { sketchSamples } from "./sketch.ts";
import { stabilityOf } from "./stability.ts";

const dataset = smallDataset({ batches: 4, conditions: 2, genes: 200 });
const QUICK = { nGenes: 120, k: [3, 4], lambda: [0.01, 1], nStarts: 2, maxIterations: 30 };

async function run(parameters = {}, input = methodInput(dataset), job = undefined) {
  const parsed = parseParameters("scINSIGHT", scinsight.parameters, { ...QUICK, ...parameters });
  return scinsight.run(input, parsed, job ?? (await testJob()));
}

const columnBy = (textOf) => Array.from(range(360), textOf);

/** Log values, each cell of which `edit` then changes in place. */
function logsWith(edit) {
  const edited = withValues(dataset, (values, cell) => {
    values.set(values.map(Math.log1p));
    edit(values, cell);
  });
  return { ...edited, valueKind: "log" };
}

const withSecondCell = (value) =>
  methodInput(logsWith((values, cell) => cell === 1 && values.fill(value, 5, 6)));

/** The share of cells that have the commonest type of their cluster. */
function purity(clusters) {
  const types = dataset.obs.get("cell_type").codes;
  const tally = [...new Set(clusters)].map((cluster) =>
    Math.max(...levelSizes(factorOfCodes(types.filter((_, cell) => clusters[cell] === cluster)))),
  );
  return tally.reduce((sum, cells) => sum + cells) / types.length;
}

test("finds the cell types and each condition's modules, alike on any number of threads", async () => {
  const job = await testJob();
  const input = methodInput(dataset, { batch: "batch", condition: "condition" });
  const result = await run({}, input, job);
  expect(purity(result.clusters)).toBeGreaterThan(0.95);
  expect(adjustedRand(result.clusters, input.batch.codes)).toBeLessThan(0.05);
  expect(result.derived).toMatchObject({ conditionColumn: "condition", k: 4 });
  expect(result.figures.map(({ kind }) => kind)).toEqual(["lines", "lines", "table", "table"]);
  const { levels, codes } = dataset.obs.get("condition");
  for (const { group, usage } of result.factors.specific) {
    expect(new Set(codes.filter((_, cell) => rowOf(usage, cell).some(Boolean)))).toEqual(
      new Set([levels.indexOf(group)]),
    );
  }
  expect(job.notices).toEqual([]);

  using backend = await createWasmBackend(1);
  expect(await run({}, input, await testJob(1, backend))).toEqual(result);
});

describe("fits of three interleaved conditions", () => {
  const random = new Random(2);
  const [cells, genes, lambda] = [901, 37, 0.5];
  const dense = {
    rows: cells,
    cols: genes,
    data: new Float32Array(cells * genes).map(() => Math.max(0, random.normal())),
  };
  const sample = factorOfCodes(range(cells).map((cell) => cell % 4));
  const condition = factorOfCodes(sample.codes.map((code) => code % 3));
  const starts = [lambda, 0.01].map((penalty) => ({
    lambda: penalty,
    model: withUnitSpecific(
      uniformDraws({ cells, genes, conditions: 3, kCondition: 3 }, random.fork(penalty)).model(2),
      condition.codes,
    ),
  }));
  async function fitAll(some) {
    const job = await testJob();
    using data = await holdSamples({ matrix: sparseFromDense(dense), sample, condition }, job);
    return await fitModels(data, some, { maxIterations: 40, tolerance: 0.02 }, job);
  }

  test("report the loss of the definition", async () => {
    const [fitted] = await fitAll(starts);
    const product = (usage, modules, cell, gene) =>
      rowOf(usage, cell).reduce((sum, level, row) => sum + level * modules.data[row * genes + gene], 0);
    const sizes = levelSizes(sample);
    let loss = 0;
    for (let gene = 0; gene < genes; gene++) {
      for (let cell = 0; cell < cells; cell++) {
        const own = product(fitted.specificUsage, fitted.specific[condition.codes[cell]], cell, gene);
        const residual =
          dense.data[cell * genes + gene] - own - product(fitted.commonUsage, fitted.common, cell, gene);
        loss += (residual ** 2 + lambda * own ** 2) / sizes[sample.codes[cell]];
      }
      const [a, b, c] = fitted.specific.map(
        ({ data }) => data[gene] + data[genes + gene] + data[2 * genes + gene],
      );
      loss += lambda * (a * b + a * c + b * c);
    }
    expect(finalLoss(fitted) / loss).toBeCloseTo(1, 5);
  });

  test("are the same together as alone, though they stop apart", async () => {
    const together = await fitAll(starts);
    expect(together[0].losses.length).not.toBe(together[1].losses.length);
    expect(together).toEqual([...(await fitAll([starts[0]])), ...(await fitAll([starts[1]]))]);
  });
});

test("a sketch chooses, and all cells are then fitted as closely", async () => {
  const job = await testJob();
  const sketched = await run({ maxExactCells: 200, k: 4, lambda: 0.01 }, undefined, job);
  const whole = await run({ k: 4, lambda: 0.01 });
  expect(job.notices.join()).toMatch(/on 200 of the 360 cells/);
  expect(sketched.outputs.loss.at(-1) / whole.outputs.loss.at(-1)).toBeLessThan(1.02);
  expect(purity(sketched.clusters)).toBeGreaterThan(0.95);
});

test("a sketch keeps all of a small sample", () => {
  const sample = factorOfCodes(range(360).map((cell) => (cell < 10 ? 0 : 1 + (cell % 2))));
  const sketch = sketchSamples({ matrix: dataset.matrix, sample, condition: sample }, 210, new Random(1));
  expect([...levelSizes(sketch.sample)]).toEqual([10, 100, 100]);
});

test("log values, a sample of one cell, an empty cell and a silent gene give finite results", async () => {
  const job = await testJob();
  const logs = logsWith((values, cell) => (cell === 2 ? values.fill(0) : values.fill(0, 7, 8)));
  const input = methodInput(
    withColumn(
      logs,
      "batch",
      columnBy((cell) => (cell === 0 ? "lone" : "ab"[cell % 2])),
    ),
  );
  const { embedding, factors } = await run({ nGenes: 2000, k: 3 }, input, job);
  expect(factors.genes.length).toBe(200);
  expect([embedding, factors.loadings].every(({ data }) => data.every(Number.isFinite))).toBe(true);
  expect(job.notices.join()).toMatch(/Each condition has one sample/);
});

test("a condition column that was only guessed gives way to the samples", async () => {
  const job = await testJob();
  const input = methodInput(
    withColumn(
      dataset,
      "mixed",
      columnBy((cell) => "ab"[cell % 2]),
    ),
    { batch: "batch", condition: "mixed" },
  );
  expect((await run({ k: 3, lambda: 1 }, input, job)).derived.conditionColumn).toBe("batch");
  expect(job.notices[0]).toMatch(/its own condition instead/);
});

describe("choices", () => {
  test("k is the middle of the best three, and undefined scores come last", () => {
    expect(chooseK([0.99, 0.5, 0.7, 0.9, 0.6])).toBe(2);
    expect(chooseK([0.9, 0.9, 0.9, 0.9])).toBe(1);
    expect(chooseK([0.9, 0.1])).toBe(1);
    expect(chooseK([0.9, NaN, 0.1, 0.2])).toBe(2);
    expect(chooseK([NaN])).toBe(0);
  });

  test("lambda starts nearest 0.01 and ends at the most specific", () => {
    expect(firstLambda([0, 0.02, 1])).toBe(0);
    expect(chooseLambda([NaN, 1.2, 1.2, 0.3], 3)).toBe(1);
    expect(chooseLambda([NaN, NaN], 1)).toBe(1);
  });

  test("a module with no top genes has no specificity", () => {
    const sample = factorOfCodes(range(2));
    const data = {
      sample,
      condition: sample,
      geneMeans: [new Float64Array(100).fill(3), new Float64Array(100).fill(1)],
    };
    const graded = fromRows([range(100)]);
    expect(specificityOf([graded, graded], data)).toBeCloseTo((3 + 1 / 3) / 2, 12);
    expect(specificityOf([graded, fromRows([new Int32Array(100)])], data)).toBeNaN();
  });

  test("stability is the correlation of distances with their heights in the tree", () => {
    const stability = (...clusterings) =>
      stabilityOf(
        clusterings.map((codes) => Int32Array.from(codes)),
        new Random(1),
      );
    // Cells 0 and 1 are always together; 2 joins them at 1/3, and 3 at the mean of 1, 1 and 2/3.
    const [distances, heights] = [
      [0, 3, 3, 9, 9, 6],
      [0, 3, 3, 8, 8, 8],
    ];
    expect(stability([0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 1, 1])).toBeCloseTo(pearson(distances, heights), 6);
    expect(stability([0, 0, 1], [1, 1, 0])).toBeCloseTo(1, 6);
    expect(stability([0, 0, 0], [0, 0, 0])).toBeNaN();
  });
});

const fewGenes = {
  ...dataset,
  matrix: selectColumns(dataset.matrix, range(99)),
  geneNames: dataset.geneNames.slice(0, 99),
};

test.each([
  [
    { conditionColumn: "same" },
    methodInput(
      withColumn(
        dataset,
        "same",
        columnBy(() => "a"),
      ),
    ),
    /at least two conditions/,
  ],
  [{ conditionColumn: "cell_type" }, undefined, /sample "batch1" has cells of/],
  [
    { conditionColumn: "gaps" },
    methodInput(
      withColumn(
        dataset,
        "gaps",
        columnBy((cell) => (cell === 359 ? null : "a")),
      ),
    ),
    /"batch4" has cells with no value/,
  ],
  [{ conditionColumn: "absent" }, undefined, /"absent"/],
  [{ nGenes: 200 }, withSecondCell(-2), /Cell 2 has the value -2/],
  [{}, withSecondCell(NaN), /NaN/],
  [{}, methodInput(fewGenes), /at least 100 expressed genes/],
  [{ nStarts: 1 }, undefined, /nStarts is 1/],
])("refuses bad input %#: %j", async (parameters, input, message) => {
  await expect(run(parameters, input)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("a cell that is alone takes the cluster of the nearest cell by direction, with a notice", async () => {
  const usage = fromRows([
    [9, 0],
    [8, 1],
    [0, 1],
    [0.1, 1],
    [5, 8],
    [5, 8.1],
  ]);
  const job = await testJob();
  expect([...(await adoptLoneCells(usage, Int32Array.of(0, 0, 1, 1, 2, 3), job))]).toEqual([
    1, 1, 0, 0, 0, 0,
  ]);
  expect(job.notices).toEqual([expect.stringContaining("2 of the 6 cells")]);
});
