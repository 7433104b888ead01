import { describe, expect, test } from "vitest";
import { densePca } from "#analysis/preprocess/pca.ts";
import { cellsByLevel, factorOf } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows, takeColumns, takeRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense, toDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError, pairwiseDistances, relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { markersOf, tStatistics } from "./markers.ts";
import { matchClusters, overlapLogP } from "./matches.ts";
import { sciber } from "./sciber.ts";

const simulated = smallDataset({ cells: 240, genes: 200 });

async function run(given = {}, input = methodInput(simulated), seed = 1) {
  const job = await testJob(seed);
  const result = await sciber.run(input, sciber.parameters.parse(given), job);
  const values = await result.corrected.block(0, input.matrix.rows);
  return { ...result, values, notices: job.notices.join("\n") };
}

function inputOf(rows: number[][], batches: string) {
  const obs = new Map([["batch", { type: "category", ...factorOf([...batches]) }]]);
  return methodInput({ ...simulated, matrix: sparseFromDense(fromRows(rows)), valueKind: "log", obs });
}

/** Interleaved batches a and b of three types with ten markers each; b is twice as bright. */
function twoBatches(cells = 60, genes = 40) {
  const random = new Random(2);
  const rows = Array.from({ length: cells }, (_, cell) =>
    Array.from(
      { length: genes },
      (_, gene) => (1 + (cell % 2)) * ((Math.floor(gene / 10) === cell % 3 ? 3 : 0) + 0.1 * random.uniform()),
    ),
  );
  return { rows, batches: "ab".repeat(cells / 2) };
}

describe("stages", () => {
  test("the t statistic is R's pooled one, and practically 0 without spread", () => {
    // t.test(c(4, 6), c(1, 2, 3), var.equal = TRUE), and a gene that is 1 inside and 0 outside.
    const sums = (cells, sum, squares) => ({
      cells,
      sum: Float64Array.from(sum),
      squares: Float64Array.from(squares),
    });
    const [spread, flat] = tStatistics(sums(2, [10, 2], [52, 2]), sums(5, [16, 2], [66, 2]));
    expect(spread).toBeCloseTo(2.84605, 5);
    expect(flat).toBeCloseTo(0, 8);
  });

  test("markers lie strictly above the h-th statistic, and a statistic of 1 is nothing special", () => {
    expect([...markersOf(Float64Array.of(1, 5, 3, 9, 3), 4)]).toEqual([3, 1]);
  });

  test("Fisher's test is two-sided, and keeps its order beyond float64's range", () => {
    expect([...overlapLogP(4, 8)].map((logP) => Math.round(70 * Math.exp(logP)))).toEqual([2, 34, 70, 34, 2]);
    const extreme = overlapLogP(1000, 20_000);
    expect(extreme[1000]).toBeLessThan(extreme[999]);
    expect(extreme[999]).toBeLessThan(-1000);
  });

  test("each query cluster is used once, and a pair with too few shared markers is flagged", () => {
    const from = (first) => range(9).map((gene) => first + gene);
    const { matches } = matchClusters([from(0)], [from(4), from(10), from(1), from(4)], {
      h: 10,
      genes: 20,
      rule: { omega: 0.9 },
    });
    expect(matches.map(({ query, belowChance }) => [query, belowChance])).toEqual([
      [1, true],
      [2, false],
      [0, false],
      [3, false],
    ]);
  });
});

describe("a run", () => {
  test.each(["a", "b"])(
    "maps the other batch onto reference %s, which stays as it was",
    async (reference) => {
      const { rows, batches } = twoBatches();
      const { values, outputs } = await run(
        { reference, k: 6, nMarkers: 11, alpha: 0.05 },
        inputOf(rows, batches),
      );
      const parity = reference === "a" ? 0 : 1;
      const own = range(60).filter((cell) => cell % 2 === parity);
      expect(takeRows(values, own)).toEqual(takeRows(fromRows(rows), own));
      // The cell three places on is of the same type, in the other batch.
      expect(
        relativeError(
          takeRows(
            values,
            own.map((cell) => (cell + 3) % 60),
          ).data,
          takeRows(values, own).data,
        ),
      ).toBeLessThan(0.05);
      expect(outputs.pairs.every(({ p }) => p <= 0.05)).toBe(true);
    },
  );

  test("derives its settings, explains its matches, and embeds what it returns", async () => {
    const input = methodInput(simulated);
    const { derived, figures, outputs, values, embedding, corrected } = await run(
      { omega: [0.25, 0.9] },
      input,
    );
    const sizes = cellsByLevel(input.batch).map((cells) => cells.length);
    const k = Math.floor(Math.sqrt(Math.max(...sizes)));
    expect(derived).toEqual({ k, reference: input.batch.levels[sizes.indexOf(Math.max(...sizes))] });
    const [table, ...heatmaps] = figures;
    expect(heatmaps.map(({ marked }) => marked.length)).toEqual([Math.ceil(0.25 * k), Math.ceil(0.9 * k)]);
    expect(table.rows[0].at(-1)).toContain(outputs.pairs[0].sharedMarkers[0]);
    const [{ referenceCluster, queryCluster, p }] = outputs.pairs;
    expect(outputs.pValues[referenceCluster * k + queryCluster]).toBe(p);
    const { scores } = await densePca(values, 20, await testJob());
    expect(relativeError(pairwiseDistances(embedding), pairwiseDistances(scores))).toBeLessThan(1e-3);
    const part = await corrected.block(100, 110, Int32Array.of(7, 2));
    expect(
      largestAbsoluteError(part.data, takeColumns(takeRows(values, range(110).slice(100)), [7, 2]).data),
    ).toBeLessThan(1e-5);
  });

  test("the seed decides the clusters", async () => {
    const clusters = async (seed) => (await run({}, undefined, seed)).outputs.batchClusters;
    expect(await clusters(1)).toEqual(await clusters(1));
    expect(await clusters(1)).not.toEqual(await clusters(2));
  });

  test("counts are reduced to the batches' variable genes, or taken as they are", async () => {
    const { genes } = (await run({ nGenes: 30, nMarkers: 10 })).corrected;
    expect(genes.length).toBeGreaterThanOrEqual(30);
    expect(genes.length).toBeLessThanOrEqual(90);
    const input = methodInput(simulated);
    const { values } = await run({ normalize: false, reference: input.batch.levels[1] }, input);
    const cells = cellsByLevel(input.batch)[1];
    expect(takeRows(values, cells)).toEqual(takeRows(toDense(simulated.matrix), cells));
  });

  test("large batches are clustered on components, with a notice, and still mapped type by type", async () => {
    const { rows, batches } = twoBatches(120, 60);
    const { values, notices } = await run(
      { k: 10, nMarkers: 11, alpha: 0.05, maxExactCells: 59 },
      inputOf(rows, batches),
    );
    expect(notices).toMatch(/approximation.*"a", "b"/);
    const own = range(60).map((row) => 2 * row);
    const mapped = takeRows(
      values,
      own.map((cell) => (cell + 3) % 120),
    );
    expect(relativeError(mapped.data, takeRows(values, own).data)).toBeLessThan(0.05);
  });

  test("defaults that the data cannot bear are lowered, down to k = 2", async () => {
    const { rows } = twoBatches();
    rows[5].fill(0);
    const { derived, notices, values } = await run({}, inputOf(rows, `bbb${"a".repeat(57)}`));
    expect(derived).toEqual({ reference: "a", k: 2, nMarkers: 20 });
    expect(notices).toMatch(/k = 2.*"b"/);
    expect(values.data.every(Number.isFinite)).toBe(true);
  });

  test("dependent centroids take the pseudo-inverse", async () => {
    const { rows, batches } = twoBatches();
    const rays = rows.map((row, cell) => (cell % 2 === 0 ? row : rows[0].map((value) => value * cell)));
    const { notices, values } = await run({ k: 4, nMarkers: 11 }, inputOf(rays, batches));
    expect(notices).toMatch(/"b".*pseudo-inverse/);
    expect(Math.max(...values.data.map(Math.abs))).toBeLessThan(20);
  });
});

describe("errors", () => {
  const { rows, batches } = twoBatches();
  test.each([
    [{ reference: "c" }, /reference names "c"/],
    [{ omega: [0.5, 0.5] }, /omega has 2 entries/],
    [{ k: 30 }, /batch "a" has only 30 distinct cells/],
    [{ nMarkers: 21 }, /more than half of the 40 genes/],
    [{ alpha: 1e-30, nMarkers: 10 }, /No cluster of batch "b" resembles the reference/],
  ])("%j", (given, message) => expect(run(given, inputOf(rows, batches))).rejects.toThrow(message));

  test.each([{ omega: 1 }, { omega: [0] }, { alpha: 0 }, { k: 2.5 }, { k: 1 }, { nMarkers: 1 }])(
    "%j is out of range",
    (given) => expect(sciber.parameters.safeParse(given).success).toBe(false),
  );

  test("duplicates do not count as cells, and values must be finite", async () => {
    const copies = rows.map((row, cell) => (cell % 2 === 0 ? row : rows[1]));
    await expect(run({}, inputOf(copies, batches))).rejects.toThrow(/"b" has only 1 distinct cell/);
    await expect(run({}, inputOf(rows.with(3, rows[3].with(0, Number.NaN)), batches))).rejects.toThrow(
      /Cell 4 has the value NaN/,
    );
  });
});
