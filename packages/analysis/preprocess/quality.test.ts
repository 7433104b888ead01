import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { createMonitor } from "#compute/job.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { sumOf } from "#compute/statistics.ts";
import { proposeLimits } from "./limits.ts";
import { findMitoGenes } from "./mito-genes.ts";
import { flagCells, qualityFigures } from "./quality.ts";

/** The first gene is mitochondrial. */
async function judge(rows, parameters = {}, samples = "a".repeat(rows.length)) {
  const notices = [];
  const monitor = createMonitor({ notice: (text) => notices.push(text) });
  const matrix = sparseFromDense({
    rows: rows.length,
    cols: rows[0].length,
    data: Float32Array.from(rows.flat()),
  });
  const figures = await qualityFigures(matrix, Int32Array.of(0), monitor);
  const sample = factorOf([...samples]);
  const limits = proposeLimits(figures, sample, { nMads: 3, ...parameters }, monitor);
  return { figures, limits, notices, flags: [...flagCells(figures, sample, limits)] };
}

const times = (count, row) => Array.from({ length: count }, () => row);

describe("mitochondrial genes", () => {
  test("are found by the names and ids of five species", () => {
    const names = `MT-CO1 mt-Nd1 mt-nd1 mt:CoI nduo-6 ctc-1 MTCE.7 MT.ND4L mm10___mt-Cytb ENSG00000198888.2
      ENSMUSG00000065947 ENSDARG00000063895 FBgn0262952 WBGene00010957`.split(/\s+/);
    expect(findMitoGenes(names, undefined)).toHaveLength(names.length);
    expect([...findMitoGenes(["ND1", "A"], ["ENSG00000198888", "ENSG00000198889"])]).toEqual([0]);
  });

  test("are not confused with nuclear ones", () => {
    const names = "MTOR MT1A Mt2 MT2A MTND1P23 CTC-1 CTB-11I22.1 atp-2 ATP6V0C SMT-1 WBGene00010968".split(
      " ",
    );
    expect([...findMitoGenes(names, undefined)]).toEqual([]);
  });

  test("can be given by name or id", () => {
    const names = ["MT-CO1", "mt-Nd1", "MTOR"];
    expect([...findMitoGenes(names, ["E1", "E2", "E3"], ["E3", "MT-CO1", "absent"])]).toEqual([0, 2]);
    expect([...findMitoGenes(names, undefined, [])]).toEqual([]);
    expect(() => findMitoGenes(names, undefined, ["absent"])).toThrow(/"absent"/);
  });
});

describe("proposed limits", () => {
  test("flag an empty and a damaged cell, but not one mitochondrial read, nor cells on the median", async () => {
    const rows = [...times(4, [0, 50, 20]), [0, 0, 0], [1, 50, 20], [10, 50, 20], [3, 0, 0]];
    const { figures, limits, flags } = await judge(rows, {}, "aaaaaaab");
    expect([...figures.mitoPercent.subarray(6)]).toEqual([12.5, 100]);
    expect(limits[0]).toEqual({ minTotal: 70, minDetected: 2, maxMitoPercent: 5 });
    expect(flags).toEqual([0, 0, 0, 0, 1, 0, 1, 0]);
  });

  test("are finite for a sample of mostly empty cells", async () => {
    const { limits } = await judge([...times(2, [0, 0]), [0, 1]]);
    expect(limits).toEqual([{ minTotal: 0, minDetected: 0, maxMitoPercent: 5 }]);
  });

  test("spare the cells among empty droplets, and say why", async () => {
    const { flags, notices } = await judge([...times(50, [0, 1, 0]), ...times(3, [100, 500, 400])]);
    expect(sumOf(flags)).toBe(0);
    expect(notices).toEqual([expect.stringContaining('mitochondrial share is proposed for "a"')]);
  });

  test("never remove most counts, nor have a mitochondrial limit of 0", async () => {
    const count = fc.oneof(fc.nat(2), fc.nat(1000));
    const rows = fc.array(fc.array(count, { minLength: 4, maxLength: 4 }), { minLength: 1, maxLength: 20 });
    const property = fc.asyncProperty(rows, fc.constantFrom(0.1, 1, 3), async (rows, nMads) => {
      const { figures, limits, flags } = await judge(rows, { nMads });
      expect(sumOf(figures.total.filter((_, cell) => flags[cell]))).toBeLessThanOrEqual(
        sumOf(figures.total) / 2,
      );
      expect(limits[0].maxMitoPercent).toBeGreaterThanOrEqual(1);
    });
    await fc.assert(property, { seed: 1 });
  });

  test("give way to fixed ones, upper limits included", async () => {
    const rows = [
      [0, 5, 0],
      [0, 20, 0],
      [0, 90, 0],
      [0, 10, 10],
    ];
    const { flags } = await judge(rows, { minTotal: 10, maxTotal: 50, maxDetected: 1 });
    expect(flags).toEqual([1, 0, 1, 1]);
    await expect(judge(rows, { minTotal: 9, maxTotal: 8 })).rejects.toThrow(
      /minTotal \(9\) is above maxTotal/,
    );
  });
});
