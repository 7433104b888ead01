import { describe, expect, it } from "vitest";
import { poolBarcodes } from "#compute/barcodes/ambient-pool.ts";
import { countTotals, histogramOf, looksUnfiltered } from "#compute/barcodes/totals.ts";
import { indicesWhere } from "#compute/indices.ts";
import { materialize, sparseFromDense } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { sumOf } from "#compute/statistics.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "#testing/job.ts";
import { averagePrecision } from "#testing/measures.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { ambientPValues } from "./ambient-test.ts";
import { callCells } from "./call-cells.ts";
import {
  doubletScores,
  doubletShares,
  doubletThreshold,
  drawPairs,
  simulatedNeighborShares,
} from "./doublets.ts";
import { callingParameters } from "./parameters.ts";
import { findBends, rankCurve } from "./rank-curve.ts";
import { smoothDerivatives } from "./spline.ts";

const defaults = callingParameters.parse({});
const repeated = (...runs) =>
  Float64Array.from(runs.flatMap(([count, total]) => new Array(count).fill(total)));

async function capture(options) {
  const dataset = simulate({ cells: 400, genes: 400, batches: 1, conditions: 1, depth: 2000, ...options });
  const matrix = materialize(dataset.matrix);
  const { codes, levels } = dataset.obs.get("droplet") ?? {};
  return { matrix, totals: await countTotals(matrix, await testJob()), holds: (row) => levels[codes[row]] };
}

describe("an unfiltered sample", () => {
  const isUnfiltered = (...runs) => looksUnfiltered(histogramOf(repeated(...runs)));

  it("has many nearly empty barcodes, and its counts in the few others", () => {
    expect(isUnfiltered([500, 3], [100, 2000])).toBe(true);
    expect(isUnfiltered([499, 3], [100, 2000], [5000, 0])).toBe(false);
    expect(isUnfiltered([600, 3], [700, 2000])).toBe(false);
  });

  it("is not a shallow one, nor one of fractions", async () => {
    expect(isUnfiltered([5000, 20], [1000, 300])).toBe(false);
    const fractions = sparseFromDense({ rows: 1, cols: 2, data: Float32Array.of(1, 0.5) });
    expect(await countTotals(fractions, await testJob())).toBeUndefined();
  });
});

describe("the rank curve", () => {
  it("puts tied barcodes at their mean rank, and needs three points for a knee", () => {
    const curve = rankCurve(histogramOf(repeated([3, 200], [2, 900], [9, 100])), 100);
    expect(curve).toEqual({ ranks: Float64Array.of(1.5, 4), totals: Float64Array.of(900, 200) });
    expect(findBends(curve)).toBeUndefined();
  });

  it("is smoothed by a spline that follows a sine", () => {
    const x = Float64Array.from({ length: 300 }, (_, at) => at / 100);
    const { first, second } = smoothDerivatives(x, x.map(Math.sin), 20);
    expect(first[100]).toBeCloseTo(Math.cos(1), 3);
    expect(second[100]).toBeCloseTo(-Math.sin(1), 2);
  });
});

describe("cell calling", () => {
  it("gives the exact p-values of a two-gene urn", async () => {
    // With weights 1 and 3, two molecules are (2, 0), (1, 1) and (0, 2) with chances 0.1, 0.3 and 0.6.
    const terms = Float64Array.of(1, 3, 6).map(Math.log);
    const pValues = await ambientPValues(
      repeated([3, 2]),
      terms,
      Float64Array.of(1, 0, 3),
      100_000,
      await testJob(),
    );
    expect([...pValues]).toEqual([expect.closeTo(0.1), expect.closeTo(0.4), 1]);
  });

  it.each([40, 90])(
    "finds nearly all cells and hardly any empty droplet, at an ambient depth of %i",
    async (ambientDepth) => {
      const raw = await capture({ emptyDroplets: 8000, ambientDepth, damaged: 0.1, doublets: 0.03 });
      expect(looksUnfiltered(histogramOf(raw.totals))).toBe(true);
      const { cells, wonByTest } = await callCells(raw, defaults, await testJob());
      const empties = cells.filter((row) => raw.holds(row) === "empty").length;
      expect(cells.length - empties).toBeGreaterThanOrEqual(0.95 * 400);
      expect(empties).toBeLessThanOrEqual(0.02 * cells.length);
      expect(wonByTest).toBeGreaterThan(30);
    },
  );

  it("gives the same calls on one thread, and from pooled droplets", async () => {
    const raw = await capture({ emptyDroplets: 3000, ambientDepth: 80, depth: 500 });
    const parameters = { ...defaults, iterations: 2000, fdr: 0.1 };
    const { cells } = await callCells(raw, parameters, await testJob());
    const held = indicesWhere(raw.matrix.rows, (row) => raw.totals[row] > 100);
    using backend = await createWasmBackend(1);
    const job = await testJob(1, backend);
    const { pool } = await poolBarcodes(raw.matrix, raw.totals, 100, job);
    const rest = {
      matrix: selectRows(raw.matrix, held),
      totals: raw.totals.filter((total) => total > 100),
      pooled: [pool],
    };
    expect((await callCells(rest, parameters, job)).cells.map((row) => held[row])).toEqual(cells);
  });

  it("declines a filtered sample, refuses a retain below lower, and warns of doubtful calls", async () => {
    const job = await testJob();
    expect(await callCells(await capture({}), defaults, job)).toBeUndefined();
    const raw = await capture({ emptyDroplets: 2000 });
    await expect(callCells(raw, { ...defaults, retain: 50 }, job)).rejects.toThrow(/must be above lower/);
    const warnings = async (given) =>
      (await callCells(raw, { ...defaults, iterations: 1000, ...given }, job)).warnings.join();
    expect(await warnings({ retain: 4000 })).toMatch(/more simulations/);
    expect(await warnings({ iterations: 2000, fdr: 0.01 })).toBe("");
    expect(await warnings({ lower: 100_000 })).toMatch(/to find a knee/);
    const soup = await capture({
      cells: 150,
      genes: 100,
      depth: 5000,
      emptyDroplets: 4000,
      ambientDepth: 1000,
    });
    expect((await callCells(soup, { ...defaults, iterations: 1000 }, job)).warnings[0]).toMatch(
      /end of the empty droplets/,
    );
  });
});

describe("doublets", () => {
  const parameters = { simRatio: 2, dims: 30 };

  it("score above single cells", async () => {
    const { matrix, totals, holds } = await capture({ cells: 1000, genes: 1000, doublets: 0.08 });
    const { cells, simulated } = await doubletShares(matrix, totals, parameters, await testJob());
    expect(simulated).toHaveLength(2000);
    const isDoublet = cells.map((_, cell) => Number(holds(cell) === "doublet"));
    expect(averagePrecision(doubletScores(cells, 0.08, 2), isDoublet)).toBeGreaterThan(0.6);
  });

  it("are not looked for among few cells, or cells that are all alike", async () => {
    const few = await capture({ cells: 99 });
    expect(await doubletShares(few.matrix, few.totals, parameters, await testJob())).toBeUndefined();
    const alike = sparseFromDense({ rows: 200, cols: 10, data: new Float32Array(2000).fill(4) });
    expect(await doubletShares(alike, repeated([200, 40]), parameters, await testJob())).toBeUndefined();
  });

  it("are flagged up to the expected number, and only above the rate", () => {
    const scores = repeated([95, 0.01], [3, 0.2], [2, 0.5]);
    const flagged = (rate) => sumOf(scores.map((score) => Number(score >= doubletThreshold(scores, rate))));
    expect([0.004, 0.02, 0.03, 0.1].map(flagged)).toEqual([0, 2, 5, 5]);
  });
});

it("finds the same simulated neighbours when a large sample is searched in pieces", async () => {
  const job = await testJob();
  const space = { rows: 200, cols: 3, data: new Float32Array(600).map(() => job.random.uniform()) };
  const given = [space, new Float64Array(200).fill(1), drawPairs(200, 2, job.random), job];
  expect(await simulatedNeighborShares(...given, 1500)).toEqual(await simulatedNeighborShares(...given));
});
