import { readdirSync } from "node:fs";
import gammaln from "@stdlib/math-base-special-gammaln";
import { expect, it } from "vitest";
import { cellsByLevel } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { sumOf } from "#compute/statistics.ts";
import { testJob } from "#testing/job.ts";
import {
  averagePrecision,
  jaccard,
  largestAbsoluteError,
  largestRelativeError,
  spearman,
} from "#testing/measures.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { sharedPath } from "#testing/shared.ts";
import { poolBarcodes } from "../../compute/barcodes/ambient-pool.ts";
import { countTotals, histogramOf, looksUnfiltered } from "../../compute/barcodes/totals.ts";
import { ambientProfile, fitOverdispersion, geneLogTerms } from "./ambient-model.ts";
import { ambientPValues } from "./ambient-test.ts";
import { adjustCalls, callCells } from "./call-cells.ts";
import { doubletGenes } from "./doublet-genes.ts";
import {
  doubletScores,
  doubletShares,
  doubletSpace,
  doubletThreshold,
  simulatedNeighborShares,
} from "./doublets.ts";
import { callingParameters, doubletParameters } from "./parameters.ts";
import { findBends, rankCurve } from "./rank-curve.ts";

const cases = referenceCases("droplets");
const take = (values, rows) => Float64Array.from(rows, (row) => values[row]);
const differing = (actual, expected) => {
  expect(actual.length).toBe(expected.length);
  return { atMost: expected.filter((value, at) => value !== actual[at]).length };
};

it.each(cases.filter(({ name }) => name.startsWith("mouse-brain")))(
  "calls cells: $name",
  async (reference) => {
    const [{ matrix }, expected, job] = await Promise.all([
      openShared(reference.data),
      readExpected(reference),
      testJob(),
    ]);
    const parameters = callingParameters.parse(reference.params);
    const totals = await countTotals(matrix, job);
    const curve = rankCurve(histogramOf(totals), parameters.lower);
    const { knee, inflection } = findBends(curve);
    const { pool, seen } = await poolBarcodes(matrix, totals, parameters.lower, job);
    const ambient = ambientProfile([pool], seen);
    const alpha = fitOverdispersion([pool], ambient);
    const tested = indicesWhere(matrix.rows, (row) => totals[row] > parameters.lower);
    const testedTotals = take(totals, tested);
    const testedWhere = (test) => indicesWhere(tested.length, (at) => test(testedTotals[at]));
    const termsUnder = (profile, alpha) =>
      geneLogTerms(
        selectRows(matrix, tested),
        profile.map((share) => alpha * share),
        job,
      );

    await expectChecks(reference, async ({ array }) => {
      const wanted = expected.numbers(array);
      switch (array) {
        case "total":
          return differing(totals, wanted);
        case "curve":
          return differing(
            [...curve.ranks].flatMap((rank, point) => [rank, curve.totals[point]]),
            wanted,
          );
        // The original recovers both from a logarithm, with a rounding error.
        case "inflection":
          return differing([inflection], wanted.map(Math.round));
        case "knee":
          return differing([knee], wanted.map(Math.round));
        case "ambient": {
          const genes = indicesWhere(wanted.length, (gene) => wanted[gene] > 0);
          return { atMost: largestRelativeError(take(ambient, genes), take(wanted, genes)) };
        }
        case "alpha":
          return { atMost: largestRelativeError([alpha], wanted) };
        case "tested":
          return differing(tested, wanted);
        case "logProb": {
          const [given] = expected.numbers("alpha");
          const logProb = (await termsUnder(expected.numbers("ambient"), given)).map(
            (term, at) =>
              term + gammaln(testedTotals[at] + 1) + gammaln(given) - gammaln(testedTotals[at] + given),
          );
          return { atMost: largestRelativeError(logProb, wanted) };
        }
        case "pValue": {
          const below = testedWhere((total) => total < knee);
          const terms = take(await termsUnder(ambient, alpha), below);
          const weights = ambient.map((share) => alpha * share);
          const pValues = await ambientPValues(
            take(testedTotals, below),
            terms,
            weights,
            parameters.iterations,
            job,
          );
          return { atMost: largestAbsoluteError(pValues, take(wanted, below)) };
        }
        case "fdr": {
          const others = testedWhere((total) => total !== knee);
          const adjusted = adjustCalls(expected.numbers("pValue"), testedTotals, knee);
          return { atMost: largestAbsoluteError(take(adjusted, others), take(wanted, others)) };
        }
        case "isCell": {
          const cells = new Set((await callCells({ matrix, totals }, parameters, job)).cells);
          return differing(
            totals.map((_, row) => Number(cells.has(row))),
            wanted,
          );
        }
      }
    });
  },
);

it.each(cases.filter(({ name }) => !name.startsWith("mouse-brain")))(
  "scores doublets: $name",
  async (reference) => {
    const [{ matrix, obs }, expected, job] = await Promise.all([
      openShared(reference.data),
      readExpected(reference),
      testJob(),
    ]);
    const { expectedRate, simRatio, dims } = doubletParameters.parse(reference.params);
    const scoresOf = (shares) => doubletScores(shares, expectedRate, simRatio);
    const totals = await countTotals(matrix, job);
    const space = await doubletSpace(matrix, totals, expected.ints("genes"), dims, job);
    const given = await simulatedNeighborShares(space, totals, expected.ints("pairs"), job);
    const scores = scoresOf((await doubletShares(matrix, totals, { simRatio, dims }, job)).cells);

    await expectChecks(reference, async ({ array, measure }) => {
      const wanted = expected.numbers(array);
      const meanError = (shares) => ({
        atMost: sumOf(scoresOf(shares).map((score, at) => Math.abs(score - wanted[at]))) / wanted.length,
      });
      if (array === "genes") return { atLeast: jaccard(await doubletGenes(matrix, totals, job), wanted) };
      if (array === "singularValues") {
        const squares = new Float64Array(dims);
        for (const [at, value] of space.data.entries()) squares[at % dims] += value * value;
        // Our variances divide by n − 1, which scales the whole space alike.
        const values = squares.map((sum) => Math.sqrt((sum * space.rows) / (space.rows - 1)));
        return { atMost: largestRelativeError(values, wanted) };
      }
      if (array === "simulatedScore") return meanError(given.simulated);
      if (array === "isDoublet") {
        const threshold = doubletThreshold(expected.numbers("score"), expectedRate);
        return differing(
          expected.numbers("score").map((score) => Number(score >= threshold)),
          wanted,
        );
      }
      if (measure.includes("Spearman")) return { atLeast: spearman(scores, wanted) };
      if (measure.includes("precision"))
        return { atLeast: averagePrecision(scores, obs.get("doublet").values) };
      return meanError(given.cells);
    });
  },
);

it("takes only the raw file for unfiltered, whole or split by batch or sample", async () => {
  const job = await testJob();
  const unfiltered = new Set();
  let countsFiles = 0;
  for (const file of readdirSync(sharedPath("data"), { recursive: true }).filter((name) =>
    name.endsWith(".h5ad"),
  )) {
    const { matrix, obs, close } = await openShared(`data/${file}`);
    const totals = await countTotals(matrix, job);
    close();
    if (!totals) continue;
    countsFiles++;
    const groups = ["batch", "sample"].flatMap((name) => (obs.has(name) ? cellsByLevel(obs.get(name)) : []));
    const parts = [totals, ...groups.map((cells) => take(totals, cells))];
    if (parts.some((part) => looksUnfiltered(histogramOf(part)))) unfiltered.add(file);
  }
  expect(countsFiles).toBeGreaterThanOrEqual(15);
  expect([...unfiltered]).toEqual(["studies/raw-droplets-mouse-brain.h5ad"]);
});
