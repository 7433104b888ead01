import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { factorOf, factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows, rowOf, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { mean } from "#compute/statistics.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand, largestAbsoluteError } from "#testing/measures.ts";
import { adjustedRandIndex, NMI_VARIANTS, normalizedMutualInformation } from "./agreement.ts";
import { measureBaseline } from "./baseline.ts";
import { METRICS } from "./catalog.ts";
import { connectedShares } from "./connectivity.ts";
import { metricParameters } from "./parameters.ts";
import { scoreEmbedding } from "./score.ts";
import { sumZScores } from "./scpop.ts";
import { silhouetteWidths, summarizeSilhouette } from "./silhouette.ts";
import { surveyEmbedding } from "./survey.ts";
import { rescaleAcrossRuns } from "./totals.ts";

const CELLS = 180;
const groupsOf = (code, cells = CELLS) => factorOfCodes(range(cells).map(code));
const batch = groupsOf((cell) => cell % 2);
const label = groupsOf((cell) => cell % 3);

function blobs({ shift = 0, scale = 1, cells = CELLS } = {}) {
  const random = new Random(5);
  const coordinate = (cell, dim) =>
    random.normal() + (dim === cell % 3 ? 12 : 0) + (dim === 3 ? shift * (cell % 2) : 0);
  return fromRows(
    Array.from(range(cells), (cell) => Array.from(range(5), (dim) => scale * coordinate(cell, dim))),
  );
}

async function score(embedding, input, given = {}) {
  const job = await testJob();
  const parameters = metricParameters.parse({ perplexity: 10, diffusionComponents: 10, ...given });
  const baseline = await measureBaseline(input.unintegrated ?? blobs({ shift: 8 }), input.batch, job);
  const survey = await surveyEmbedding(embedding, parameters.perplexity, job);
  const result = await scoreEmbedding(survey, { ...input, baseline }, parameters, job);
  JSON.stringify(result.scores, (key, value) => {
    if (typeof value === "number") expect(Number.isFinite(value), key).toBe(true);
    return value;
  });
  for (const { id } of METRICS) expect(id in result.scores.metrics, id).toBe(!result.scores.unavailable[id]);
  return result;
}

describe("scores", () => {
  test("mixed batches beat separate ones, whatever the units", async () => {
    const { scores: mixed } = await score(blobs(), { batch, label });
    const { scores: apart } = await score(blobs({ shift: 8 }), { batch, label });
    expect(mixed.totals?.batch).toBeGreaterThan(0.9);
    expect(apart.totals?.batch).toBeLessThan(0.35);
    expect(apart.metrics.neighbourPreservation).toBe(1);
    const { scores: huge } = await score(blobs({ scale: 1e6 }), { batch, label });
    expect(huge.totals?.total).toBeCloseTo(mixed.totals?.total ?? 0, 3);
  });

  test.each([
    ["no labels", { batch }, "clisi", /No labels/],
    ["one label", { batch, label: groupsOf(() => 0) }, "kmeansAri", /fewer than two/],
    [
      "few labelled cells",
      { batch, label: groupsOf((cell) => (cell < 9 ? cell % 3 : -1)) },
      "clisi",
      /Only 9/,
    ],
    ["one batch", { batch: groupsOf(() => 0), label }, "ilisi", /one batch/],
    ["no shared label", { batch: label, label }, "bras", /No label is shared/],
    ["equal batch means", { batch, unintegrated: zeros(CELLS, 2) }, "pcrComparison", /same mean/],
  ])("with %s, what is missing has a reason", async (_, input, id, reason) => {
    expect((await score(blobs(), input)).scores.unavailable[id]).toMatch(reason);
  });

  test("there is no total without labels", async () => {
    expect((await score(blobs(), { batch })).scores.totals).toBeUndefined();
  });

  test("unlabelled cells are counted and left out", async () => {
    const { scores, cells } = await score(blobs(), {
      batch,
      label: groupsOf((cell) => (cell < 30 ? -1 : cell % 3)),
    });
    expect(scores.unlabelledCells).toBe(30);
    expect(scores.metrics.kmeansAri).toBe(1);
    expect([cells.labelLisi?.[29], cells.labelLisi?.[30]]).toEqual([Number.NaN, 1]);
  });

  test("identical cells, and a batch and a label of one cell, give numbers", async () => {
    const lonely = {
      batch: groupsOf((cell) => (cell ? cell % 2 : 2)),
      label: groupsOf((cell) => (cell ? cell % 3 : 3)),
    };
    for (const embedding of [zeros(CELLS, 3), blobs()])
      expect((await score(embedding, lonely)).scores.totals).toBeDefined();
  });

  test("scPOP's silhouettes follow the sample that is asked for", async () => {
    const widthAt = async (given) =>
      (await score(blobs(), { batch, label }, given)).scores.scpop.silhouetteLabel;
    const [whole, half] = [await widthAt({}), await widthAt({ silhouetteProportion: 0.5 })];
    expect(half).not.toBe(whole);
    expect(half).toBeCloseTo(whole ?? 0, 1);
    expect(await widthAt({ silhouetteProportion: 0.5, minCount: 60 })).toBeUndefined();
  });

  test("bad input is refused with its numbers", async () => {
    await expect(score(blobs(), { batch }, { perplexity: 61 })).rejects.toThrow(
      /183 cells, but there are 180/,
    );
    await expect(score(blobs(), { batch, label: groupsOf(() => 0, 7) })).rejects.toThrow(/180 cells.*has 7/);
    const broken = blobs();
    broken.data[6] = Number.NaN;
    await expect(score(broken, { batch })).rejects.toThrow(/Cell 2/);
  });
});

test("silhouettes equal their definition, and a sample estimates their mean", async () => {
  const [points, job] = [blobs({ cells: 901, shift: 3 }), await testJob()];
  const groups = groupsOf((cell) => (cell % 7 < 5 ? cell % 3 : 1), 901);
  const plain = Array.from(range(11), (cell) => {
    const means = groups.levels.map((_, group) => {
      const others = range(901).filter((other) => other !== cell && groups.codes[other] === group);
      return mean(
        Array.from(others, (other) =>
          Math.hypot(...rowOf(points, other).map((value, dim) => value - rowOf(points, cell)[dim])),
        ),
      );
    });
    const [own] = means.splice(groups.codes[cell], 1);
    return (Math.min(...means) - own) / Math.max(own, Math.min(...means));
  });
  expect(largestAbsoluteError(await silhouetteWidths(points, groups, job, range(11)), plain)).toBeLessThan(
    1e-5,
  );
  const sampled = await summarizeSilhouette(points, groups, job, 0.4);
  expect(sampled.mean).toBeCloseTo(mean(await silhouetteWidths(points, groups, job)), 1);
});

test("agreement matches an independent ARI and stays in range", () => {
  const pairs = fc.array(fc.tuple(fc.nat(3), fc.nat(3)), { minLength: 2, maxLength: 30 });
  fc.assert(
    fc.property(pairs, (cells) => {
      const [a, b] = [0, 1].map((side) => factorOf(cells.map((cell) => String(cell[side]))));
      expect(adjustedRandIndex(a, b)).toBeCloseTo(adjustedRand(a.codes, b.codes), 10);
      for (const variant of NMI_VARIANTS)
        expect(Math.abs(normalizedMutualInformation(a, b, variant) - 0.5)).toBeLessThan(0.5 + 1e-9);
    }),
    { seed: 1 },
  );
});

test("connectivity counts strong components, on a path too long for recursion", () => {
  const rows = 50_000;
  const sharesOf = (next) =>
    connectedShares(
      { rows, k: 1, indices: range(rows).map(next), distances: new Float32Array(rows) },
      groupsOf(() => 0, rows),
    );
  expect(sharesOf((cell) => (cell + 1) % rows)).toEqual([1]);
  expect(sharesOf((cell) => (cell + 1 < rows ? cell + 1 : rows / 2))).toEqual([0.5]);
});

test("a column on which runs agree adds nothing to z-scores or rescaled metrics", () => {
  const sums = sumZScores([
    { ariLabel: 0.3, lisiLabel: 1 },
    { ariLabel: 0.3, lisiLabel: 2 },
  ]);
  expect(largestAbsoluteError(sums, [Math.SQRT1_2, -Math.SQRT1_2])).toBeLessThan(1e-12);
  expect(
    rescaleAcrossRuns([
      { clisi: 1, kbet: 0.2 },
      { clisi: 1, kbet: 0.6 },
    ]),
  ).toEqual([{ kbet: 0 }, { kbet: 1 }]);
});
