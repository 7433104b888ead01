import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { factorOf, factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { stackSparse } from "#compute/sparse-views.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { logNormalize } from "../preprocess/normalize.ts";
import { adjustFalseDiscovery } from "./false-discovery.ts";
import { groupCells, groupSelections } from "./grouping.ts";
import { findMarkers } from "./markers.ts";
import { topMarkers } from "./table.ts";
import { wilcoxon } from "./wilcoxon.ts";

function countsOf(rows, blockRows = 7) {
  const blocks = [];
  for (let start = 0; start < rows.length; start += blockRows) {
    blocks.push(sparseFromDense(fromRows(rows.slice(start, start + blockRows))));
  }
  return { matrix: stackSparse(blocks), valueKind: "counts" };
}

/** The first gene is never 0, so no cell is empty. */
function randomRows(cells, genes, seed) {
  const random = new Random(seed);
  const count = (gene) => Math.max(gene === 0 ? 1 : 0, random.integer(3 + gene ** 3) - 1);
  return Array.from({ length: cells }, () => Array.from({ length: genes }, (_, gene) => count(gene)));
}

const letters = (text) => factorOf([...text].map((letter) => (letter === "-" ? null : letter)));
const sum = (values) => values.reduce((total, value) => total + value, 0);

describe("statistics", () => {
  // Every cell has 10 counts, so the first gene is ranked as it stands.
  const tenEach = countsOf([0, 0, 1, 2, 2, 0, 2, 3, 5, 5, 7].map((count) => [count, 10 - count, 0]));
  const sides = letters("aaaaabbbbbb");

  test("agree with R's wilcox.test", async () => {
    const table = await findMarkers(tenEach, { groupBy: sides }, await testJob());
    expect(table.statistic[0]).toBe(5);
    expect(table.pval[0]).toBeCloseTo(0.0765508494, 9);
    expect(table.pval[3]).toBe(table.pval[0]);
    expect([table.pctIn[0], Math.round(table.pctOut[0])]).toEqual([60, 83]);
    expect(table.log2FC[0]).toBeCloseTo(Math.log2((1e5 + 1) / (22e5 / 6 + 1)), 5);
    expect([table.auc[2], table.logFC[2], table.log2FC[2], table.pval[2], table.padj[2]]).toEqual([
      0.5,
      0,
      0,
      NaN,
      NaN,
    ]);
  });

  test("U counts the pairs that a group wins, within its split level", async () => {
    const job = await testJob();
    const property = fc.asyncProperty(fc.integer({ min: 30, max: 200 }), fc.nat(), async (cells, seed) => {
      const rows = randomRows(cells, 6, seed);
      const [group, split] = [range(cells).map((cell) => cell % 3), range(cells).map((cell) => cell % 2)];
      const design = { groupBy: factorOfCodes(group), splitBy: factorOfCodes(split) };
      const table = await findMarkers(countsOf(rows, 40), design, job);
      const logs = rows.map((row) => row.map((count) => Math.fround(Math.log1p((count / sum(row)) * 1e10))));
      const wins = table.groups.flatMap(({ level, split: part }) => {
        const [own, rest] = [true, false].map((inside) =>
          logs.filter(
            (_, cell) => split[cell] === Number(part) && (group[cell] === Number(level)) === inside,
          ),
        );
        return rows[0].map((_, gene) =>
          sum(own.flatMap((a) => rest.map((b) => (Math.sign(a[gene] - b[gene]) + 1) / 2))),
        );
      });
      expect([...table.statistic]).toEqual(wins);
    });
    await fc.assert(property, { seed: 1, numRuns: 12 });
  });

  test("a gene that is the same in 300,000 cells is no test, seen or not", async () => {
    const cells = 300_001;
    const data = new Float32Array(2 * cells).map((_, at) => 1 - (at % 2));
    const expression = { matrix: sparseFromDense({ rows: cells, cols: 2, data }), valueKind: "counts" };
    const groupBy = factorOfCodes(range(cells).map((cell) => Number(cell >= 1000)));
    const table = await findMarkers(expression, { groupBy }, await testJob());
    expect([...table.pval]).toEqual([NaN, NaN, NaN, NaN]);
  });

  test("the adjustment leaves out NaN and never falls with p", () => {
    const adjusted = adjustFalseDiscovery(Float64Array.of(0.04, NaN, 0.01, 0.03, 0.9));
    expect([...adjusted].map((p) => Number(p.toFixed(4)))).toEqual([0.0533, NaN, 0.04, 0.0533, 0.9]);
  });

  test("top markers pass both limits, by padj and then logFC", () => {
    const table = { genes: range(5), groups: [{}], padj: [0, 0.2, 0, 0.01, NaN], logFC: [4, 9, 5, 2, 9] };
    expect([...topMarkers(table)[0]]).toEqual([2, 0]);
    expect([...topMarkers(table, { maxPadj: 0.5, minLogFC: 0, count: 3 })[0]]).toEqual([2, 0, 3]);
  });

  test("with a limit on log2FC, LIGER's logFC counts only if it has a limit too", () => {
    const table = {
      genes: range(3),
      groups: [{}],
      padj: [0, 0, 0],
      logFC: [9, -1.6, 4],
      log2FC: [0.5, 1.7, 1.2],
    };
    expect([...topMarkers(table, { minLog2FC: 1 })[0]]).toEqual([1, 2]);
    expect([...topMarkers(table, { minLog2FC: 1, minLogFC: 3 })[0]]).toEqual([2]);
  });
});

describe("the same table comes", () => {
  const expression = countsOf(randomRows(90, 12, 3));
  const groupBy = factorOfCodes(range(90).map((cell) => cell % 4));

  test("from several passes in little room on one thread, and nothing stays allocated", async () => {
    const { genes, groups, notes, ...whole } = await findMarkers(expression, { groupBy }, await testJob());
    using backend = await createWasmBackend(1);
    const job = await testJob(1, backend);
    let reads = 0;
    const counted = {
      ...expression.matrix,
      block(index) {
        reads++;
        return expression.matrix.block(index);
      },
    };
    expect(await wilcoxon(counted, genes, groupCells([groupBy], []), job, 250)).toEqual(whole);
    expect(reads).toBeGreaterThan(3 * 13);
    const before = backend.cpu.bytesInUse;
    expect(await wilcoxon(counted, genes, groupCells([groupBy], []), job, 1)).toEqual(whole);
    expect(backend.cpu.bytesInUse).toBe(before);
  });

  test("for chosen genes, as totals stay those of all genes", async () => {
    const job = await testJob();
    const whole = await findMarkers(expression, { groupBy }, job);
    const some = await findMarkers(expression, { groupBy, genes: Int32Array.of(7, 2) }, job);
    expect([...some.pval.subarray(2, 4)]).toEqual([whole.pval[12 + 7], whole.pval[12 + 2]]);
  });

  test("from log values, with a note", async () => {
    const job = await testJob();
    const matrix = logNormalize(expression.matrix, randomRows(90, 12, 3).map(sum));
    const fromLogs = await findMarkers({ matrix, valueKind: "log" }, { groupBy }, job);
    const { logFC } = await findMarkers(expression, { groupBy }, job);
    expect([...fromLogs.logFC]).toEqual([...logFC].map((value) => expect.closeTo(value, 4)));
    expect(fromLogs.notes).toEqual([expect.stringContaining("undid the logarithm")]);
  });
});

describe("groups", () => {
  const names = ({ groups }) => groups.map(({ name }) => name);

  test("of two selections leave out the cells that they share", () => {
    const { groups, codes, notes } = groupSelections(90, range(30), range(50).subarray(25));
    expect(codes).toEqual(letters("a".repeat(25) + "-".repeat(5) + "b".repeat(20) + "-".repeat(40)).codes);
    expect(groups[0]).toEqual({ name: "selection", level: "selection", cells: 25, otherCells: 20 });
    expect(notes).toEqual([expect.stringContaining("5 of the cells")]);
  });

  test("go by name, numbers by value, and combinations by their first column", () => {
    const numbers = factorOf(["10", "2", "2", "10"]);
    expect(names(groupCells([letters("baBa")], []))).toEqual(["B", "a", "b"]);
    expect(names(groupCells([numbers, letters("bbaa")], []))).toEqual(["2.a", "2.b", "10.a", "10.b"]);
  });

  test("leave out missing labels, cells not in use, and split levels with one group", () => {
    const grouping = groupCells([letters("abaab-bab")], [letters("xxyyyxzz-")], [0, 1, 2, 3, 5, 6, 7, 8]);
    expect(names(grouping)).toEqual(["x.a", "x.b", "z.a", "z.b"]);
    expect([...grouping.codes]).toEqual([0, 1, -1, -1, -1, -1, 3, 2, -1]);
    expect(grouping.notes).toEqual([expect.stringContaining('"y"')]);
  });
});

const withThirdCell = (row) => countsOf([[1, 2], [3, 0], row, [1, 1]], 2);
const good = withThirdCell([1, 0]);

test.each([
  [good, { groupBy: letters("aaa-") }, /only "a"/],
  [good, { groupBy: [] }, /there is none/],
  [good, { groupBy: letters("aabb"), splitBy: letters("xxyy") }, /No split level/],
  [withThirdCell([0, 0]), { groupBy: letters("abab") }, /Cell 3 has no counts/],
  [withThirdCell([5, -1]), { groupBy: letters("abab") }, /cell 3 has a negative/],
  [withThirdCell([5, NaN]), { groupBy: letters("abab") }, /cell 3 has a negative, infinite or missing/],
  [{ ...good, valueKind: "scaled" }, { groupBy: letters("abab") }, /scaled/],
])("bad input %# is named", async (expression, design, message) => {
  await expect(findMarkers(expression, design, await testJob())).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("an empty cell that takes no part does no harm, and a selection needs cells on both sides", async () => {
  const job = await testJob();
  const table = await findMarkers(withThirdCell([0, 0]), { groupBy: letters("ab-b") }, job);
  expect(table.groups.map(({ cells }) => cells)).toEqual([1, 2]);
  expect(() => groupSelections(4, range(4), undefined)).toThrow(/both sides/);
});
