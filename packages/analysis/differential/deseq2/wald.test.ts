import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { order, range } from "#compute/indices.ts";
import { fromRows, toMatrix64 } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { largestAbsoluteError } from "#testing/measures.ts";
import { buildDesign } from "../design.ts";
import { lowess } from "./filtering.ts";
import { histogramDivergence, matchHistogram } from "./prior.ts";
import { sizeFactorsOf } from "./size-factors.ts";
import { localTrend } from "./trend.ts";
import { GENE_COLUMNS, testGenes } from "./wald.ts";

// Made by scripts/fixtures/deseq2.R.
const fixture = JSON.parse(readFileSync(new URL("../fixtures/deseq2.json", import.meta.url), "utf8"));
const counts = toMatrix64(fromRows(fixture.counts));

function designOf(covariates) {
  const named = (name) => ({ name, ...factorOf(fixture.samples[name]) });
  const factors = { condition: named("condition"), covariates: covariates.map(named) };
  return buildDesign(factors, { baseline: 0, other: 1 }, range(counts.cols));
}

test.each([[["sex", "site", "day"]], [["site", "day", "sex"]]])(
  "agrees with DESeq2 on %j",
  async (covariates) => {
    const ours = await testGenes(counts, designOf(covariates), await testJob());
    for (const column of GENE_COLUMNS) {
      const expected = fixture.results[column];
      expect(Array.from(ours[column], Number.isNaN), column).toEqual(expected.map((value) => value === null));
      const errors = expected.map((value, gene) =>
        value === null ? 0 : Math.abs(ours[column][gene] - value) / Math.max(1, Math.abs(value)),
      );
      expect(Math.max(...errors), column).toBeLessThan(1e-4);
    }
  },
);

test("gives the same on one thread", async () => {
  using backend = await createWasmBackend(1);
  const design = designOf(["site"]);
  expect(await testGenes(counts, design, await testJob(1, backend))).toEqual(
    await testGenes(counts, design, await testJob()),
  );
});

test("wild counts get finite estimates", async () => {
  const random = new Random(1);
  const wild = () => (random.uniform() < 0.5 ? 0 : Math.round(Math.exp(20 * random.uniform() ** 3)));
  const rows = Array.from({ length: 300 }, () => Array.from({ length: counts.cols }, wild));
  const mixed = toMatrix64(fromRows([...fixture.counts, ...rows]));
  const { log2FoldChange, lfcSE } = await testGenes(mixed, designOf(["site", "day"]), await testJob());
  expect(log2FoldChange.every((effect) => Math.abs(effect) < 44)).toBe(true);
  expect(lfcSE.every((error) => error > 0 && error < 100)).toBe(true);
});

test("size factors come from the positive counts when every gene has a zero", () => {
  const rows = [
    [0, 20, 40],
    [10, 0, 40],
    [10, 20, 0],
  ];
  const [small, middle, large] = sizeFactorsOf(toMatrix64(fromRows(rows)));
  expect(small * middle * large).toBeCloseTo(1, 12);
  expect([small < middle, middle < large]).toEqual([true, true]);
});

test("the local trend survives genes that nearly all have one mean", () => {
  const means = new Float64Array(20).map((_, gene) => (gene < 18 ? 5 : 10 * gene));
  const trend = localTrend(means, new Float64Array(20).fill(0.3));
  expect(largestAbsoluteError(trend, new Float64Array(20).fill(0.3))).toBeLessThan(1e-6);
});

test("the search from coarse to fine finds the best prior variance of the whole grid", () => {
  const random = new Random(2);
  const residuals = new Float64Array(3000).map(
    () => Math.log(-Math.log(random.uniform())) + 1.2 * random.normal(),
  );
  const divergence = histogramDivergence(residuals, 2);
  const best = 0.008 * order(Array.from(range(1001), (step) => divergence(0.008 * step)))[0];
  expect(matchHistogram(residuals, 2)).toBe(best);
  expect(best).toBeCloseTo(1.2 ** 2, 0);
});

test("lowess agrees with R's", () => {
  const y = Array.from(range(50), (at) => Math.round(100 * Math.sin((at + 1) / 9)) + (at % 7 === 6 ? 40 : 0));
  const smooth = lowess(y);
  const expected = [12.148521156909, 68.439670513545, 35.02863677699, -69.196174896888];
  expect(largestAbsoluteError([smooth[0], smooth[6], smooth[24], smooth[49]], expected)).toBeLessThan(1e-8);
});
