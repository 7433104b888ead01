import { expect, test } from "vitest";
import { rulerParameters } from "#analysis/advice/parameters.ts";
import { measureRuler } from "#analysis/advice/ruler.ts";
import { factorOfCodes } from "#compute/factor.ts";
import { materialize } from "#compute/sparse.ts";
import { mean } from "#compute/statistics.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand } from "#testing/measures.ts";
import { columnOfFactor } from "../project/columns.ts";
import { Project } from "../project/project.ts";
import { simulate } from "../simulate/simulate.ts";
import { advise } from "./advise.ts";

async function projectOf(options = {}, changes = {}) {
  const dataset = simulate({
    cells: 400,
    genes: 300,
    batches: 2,
    types: 2,
    specificTypes: 0,
    conditionStrength: 0,
    ...options,
  });
  return new Project({ ...dataset, ...changes }, (await testJob()).backend);
}

test("batches that differ by chance score low, and distant ones high", async () => {
  const alike = await advise(await projectOf({ batchStrength: 0 }));
  expect([alike.guidance.overlap, alike.repeats.length]).toEqual(["high", 10]);
  expect(alike.cells.shared).toContain(1);
  expect([...alike.cells.shared]).toEqual(
    Array.from(alike.cells.cluster, (row) => Number(alike.clusters[row].shared)),
  );
  expect(alike.figure.series.flatMap(({ x }) => x)).toHaveLength(alike.clusters.length);
  const distant = await advise(await projectOf({ batchStrength: 3 }), { parameters: { repeats: 3 } });
  expect(distant.range).toEqual([1, 1]);
  expect(distant.design.warnings[0]).toMatch(/also remove the differences between conditions/);
});

test("a batch too small to cluster is named and left out", async () => {
  const project = await projectOf();
  project.setColumn(
    "batch",
    columnOfFactor(factorOfCodes(project.batch.codes.map((code, cell) => (cell < 5 ? 2 : code)))),
  );
  const notices: string[] = [];
  const { cells } = await advise(project, {
    parameters: { repeats: 1 },
    notice: (text) => notices.push(text),
  });
  expect(notices.join()).toMatch(/left out: "2"/);
  expect(cells.cluster.lastIndexOf(-1)).toBe(4);
});

test("what SCIntRuler cannot judge is refused with the reason", async () => {
  await expect(advise(await projectOf({ batches: 1 }))).rejects.toThrow(/two or more batches/);
  await expect(advise(await projectOf({}, { valueKind: "log" }))).rejects.toThrow(/needs counts/);
  await expect(advise(await projectOf({ cells: 30 }))).rejects.toThrow(/at least 21 cells/);
  await expect(advise(await projectOf({ cells: 44, types: 1 }))).rejects.toThrow(/single cluster/);
  await expect(advise(await projectOf(), { parameters: { n2: 10 } })).rejects.toThrow(
    /n2 cannot be below n1/,
  );
});

test.each([0, 3])(
  "a sample gives about the score of all cells, at a batch strength of %d",
  async (batchStrength) => {
    const project = await projectOf({ cells: 10_000, genes: 60, types: 3, batchStrength });
    const input = { ...project.dataset, matrix: materialize(project.dataset.matrix), batch: project.batch };
    const measure = (sampleAbove) =>
      measureRuler(input, rulerParameters.parse({ repeats: 3 }), project.job(), sampleAbove);
    const [whole, sampled] = [await measure(Infinity), await measure(0)];
    const scoreOf = ({ repeats }) => mean(repeats.map(({ score }) => score));
    expect(Math.abs(scoreOf(sampled) - scoreOf(whole))).toBeLessThan(0.15);
    expect(sampled.repeats[0].clusters.flatMap(({ cells }) => [...cells])).toHaveLength(10_000);
    expect(adjustedRand(sampled.broad, whole.broad)).toBeGreaterThan(0.7);
  },
);
