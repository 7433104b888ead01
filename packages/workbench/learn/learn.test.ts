import { expect, test } from "vitest";
import { factorOfCodes } from "#compute/factor.ts";
import { selectBackend } from "../platform/backends.ts";
import { createJob } from "../project/project.ts";
import { Sandbox } from "./sandbox.ts";
import { clearestFactor, scoreAgainstTruth, shareOfTruePairs } from "./truth.ts";

const backend = await selectBackend("wasm", { threads: 1 });
const CELLS = 160;
const groups = (codeOf) => factorOfCodes(new Int32Array(CELLS).map((_, cell) => codeOf(cell)));
const line = (placeOf) => ({
  rows: CELLS,
  cols: 1,
  data: new Float32Array(CELLS).map((_, cell) => placeOf(cell)),
});

// The first half is one type, in both batches. The second half has a type for each batch.
const batch = groups((cell) => cell % 2);
const type = groups((cell) => (cell < CELLS / 2 ? 0 : 1 + (cell % 2)));
const truth = { batch, type, condition: batch };
const scoresOf = (placeOf) => scoreAgainstTruth(line(placeOf), truth, createJob(backend));

test("scores tell apart, corrected and over-corrected cells", async () => {
  const apart = await scoresOf((cell) => cell + 1000 * type.codes[cell] + 500 * batch.codes[cell]);
  expect(apart).toEqual({ mixing: 0, purity: 1, lonePurity: 1, conditionSeparation: 1 });

  const corrected = await scoresOf((cell) => cell + 1000 * type.codes[cell]);
  expect(corrected.mixing).toBeGreaterThan(0.95);
  expect(corrected.conditionSeparation).toBeLessThan(0.05);
  expect(corrected.lonePurity).toBe(1);

  const merged = await scoresOf((cell) => (cell < CELLS / 2 ? cell : cell + 1000));
  expect(merged.lonePurity).toBeCloseTo(0.5, 1);
});

test("what the cells cannot show has no score", async () => {
  const one = groups(() => 0);
  const scores = await scoreAgainstTruth(
    line(Number),
    { batch, type: one, condition: one },
    createJob(backend),
  );
  expect([scores.lonePurity, scores.conditionSeparation]).toEqual([undefined, undefined]);
});

test("pairs and factors are judged by the true types", () => {
  expect(shareOfTruePairs({ from: Int32Array.of(0, 100), to: Int32Array.of(1, 101) }, type)).toBe(0.5);
  const usage = { rows: 2, cols: 3, data: Float32Array.of(0, 1, 1, 0, 1, 3) };
  const types = { codes: Int32Array.of(0, 1), levels: ["a", "b"] };
  expect(clearestFactor(usage, types)).toEqual({ index: 2, type: "b", share: 0.75 });
});

test("a condition survives correction unless it is confounded with the batch", async () => {
  const sandbox = new Sandbox();
  const design = { cells: 240, genes: 400, batches: 2, types: 2, specificTypes: 0, conditionStrength: 3 };
  const kept = async (changes) =>
    (await sandbox.experiment({ ...design, ...changes }, "fastmnn", backend)).conditionKept;
  expect(await kept({ confounding: 0 })).toBeGreaterThan(0.9);
  expect(await kept({ confounding: 1 })).toBeLessThan(0.2);
  expect(await kept({ confounding: 0, conditionStrength: 0 })).toBeUndefined();
}, 60_000);
