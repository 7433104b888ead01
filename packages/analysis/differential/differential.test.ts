import { describe, expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { testConditions } from "./differential.ts";
import { studyOf } from "./samples.ts";
import { sumGroups } from "./sums.ts";

const GENES = 60;

/** Each sample is "condition covariate…". Gene 0 is eight times as high in "stim". */
function cellsOf(samples, sizeOf = (_group, _sample) => 12, groups = ["T", "B"]) {
  const random = new Random(1);
  return samples.flatMap((text, sample) => {
    const [condition, ...covariates] = text.split(" ");
    const levels = Array.from({ length: GENES }, (_, gene) => (2 + gene) * Math.exp(0.2 * random.normal()));
    if (condition === "stim") levels[0] *= 8;
    return groups.flatMap((group) =>
      Array.from({ length: sizeOf(group, sample) }, () => ({
        ...{ group, condition, covariates },
        sample: `s${sample}`,
        counts: levels.map((level) => Math.round(2 * level * random.uniform())),
      })),
    );
  });
}

function inputOf(cells) {
  const factor = (name, read = (cell) => cell[name]) => ({ name, ...factorOf(cells.map(read)) });
  const covariates = cells[0].covariates.map((_, at) =>
    factor(["donor", "day"][at], (cell) => cell.covariates[at]),
  );
  const study = studyOf({
    group: factor("group"),
    sample: factor("sample"),
    condition: factor("condition"),
    covariates,
  });
  const matrix = sparseFromDense(fromRows(cells.map((cell) => cell.counts)));
  return {
    study,
    counts: { matrix, valueKind: "counts", geneNames: cells[0].counts.map((_, gene) => `g${gene}`) },
  };
}

async function run(cells, baseline = "ctrl", changes = {}) {
  const { study, counts } = inputOf(cells);
  return testConditions({ ...counts, ...changes }, study, baseline, await testJob());
}

const THREE_EACH = ["stim", "ctrl", "stim", "ctrl", "stim", "ctrl"];

test("effects are the other condition over the baseline, whichever comes first", async () => {
  const cells = cellsOf(THREE_EACH, (group, sample) =>
    group === "T" && sample % 2 === 0 ? 50 + sample : 12,
  );
  const [[forward], [backward]] = [await run(cells), await run(cells, "stim")];
  expect([forward.condition, backward.condition]).toEqual(["stim", "ctrl"]);
  expect(forward.groups[0].table.log2FoldChange[0]).toBeCloseTo(3, 0);
  expect(backward.groups[0].table.log2FoldChange[0]).toBeCloseTo(-3, 0);
  expect(forward.abundance.baselineMean[0]).toBe(0.5);
  expect(forward.abundance.logOddsRatio[0]).toBeCloseTo(Math.log(52.5 / 12.5), 1);
  expect(backward.abundance.statistic[0]).toBeCloseTo(-forward.abundance.statistic[0], 8);
});

test("each further condition is tested as if the others were not there", async () => {
  const cells = cellsOf([...THREE_EACH, "drug", "drug", "lone"]);
  const [drug, lone, stim] = await run(cells);
  const [alone] = await run(cells.filter(({ condition }) => THREE_EACH.includes(condition)));
  expect(stim).toEqual(alone);
  expect(drug.samples).toEqual([1, 3, 5, 6, 7]);
  expect(drug.groups[0].table.counts.cols).toBe(5);
  expect(lone.skipped).toMatch(/^No replicates: "lone" has 1 sample/);
});

test("a sample with few cells is left out of that group alone, and its partner stays", async () => {
  const samples = ["ctrl a", "stim a", "ctrl b", "stim b", "ctrl c", "stim c"];
  const [{ groups }] = await run(
    cellsOf(samples, (group, sample) => (group === "B" && sample === 1 ? 9 : 10)),
  );
  expect(groups.map((group) => group.samples.join(""))).toEqual(["012345", "02345"]);
  expect(groups[1].table).toBeDefined();
});

test("the sums are the same in one pass as in a pass for each group", async () => {
  const cells = cellsOf(THREE_EACH, (group, sample) => (group === "B" && sample === 1 ? 9 : 12), [
    "T",
    "B",
    "NK",
  ]);
  const { study, counts } = inputOf(cells);
  const totalOf = (group, sample) =>
    cells.reduce(
      (sum, cell) => sum + (cell.group === group && cell.sample === sample ? cell.counts[5] : 0),
      0,
    );
  for (const room of [undefined, 1]) {
    const found = [];
    for await (const [group, sums] of sumGroups(counts, study, [1, 2], await testJob(), room))
      found.push([group, sums.size, sums.get(4)[5]]);
    expect(found).toEqual([
      [1, 5, totalOf("B", "s4")],
      [2, 6, totalOf("NK", "s4")],
    ]);
  }
});

test("cells that lack a value are left out and counted", () => {
  const cells = cellsOf(THREE_EACH);
  cells[0].group = null;
  cells[1].condition = null;
  expect(inputOf(cells).study).toMatchObject({
    cellsLeftOut: 2,
    cells: [[10, 12, 12, 12, 12, 12], Array(6).fill(12)],
  });
});

test("one group has no abundance", async () => {
  const [{ abundance, groups }] = await run(cellsOf(THREE_EACH, undefined, ["all"]));
  expect(abundance).toBeUndefined();
  expect(groups[0].table.padj[0]).toBeLessThan(0.001);
});

describe("a group is skipped, and says why", () => {
  const skipped = async (cells) => (await run(cells))[0].groups.map((group) => group.skipped);
  const changed = (change) => cellsOf(THREE_EACH).map((cell) => (cell.group === "B" ? change(cell) : cell));

  test("without replicates", async () => {
    const cells = cellsOf(THREE_EACH, (group, sample) => (group === "B" && sample < 3 ? 3 : 12));
    expect(await skipped(cells)).toEqual([undefined, expect.stringMatching(/"stim" has 1 sample/)]);
  });
  test("with an empty sample", async () => {
    const cells = changed((cell) =>
      cell.sample === "s2" ? { ...cell, counts: Array(GENES).fill(0) } : cell,
    );
    expect(await skipped(cells)).toEqual([undefined, expect.stringMatching(/"s2" has no count/)]);
  });
  test("with samples that are copies of each other", async () => {
    const cells = changed((cell) => ({ ...cell, counts: Array(GENES).fill(3) }));
    expect(await skipped(cells)).toEqual([undefined, expect.stringMatching(/^Too few genes: 0/)]);
  });
});

describe("the run stops", () => {
  const faultOf = (work) => work.then(undefined, ({ message, hint }) => `${message} ${hint}`);

  test.each([
    [
      ["ctrl", "ctrl", "stim"],
      'No replicates: "stim" has 1 sample, and each condition needs at least 2. Cells of one sample are not replicates.',
    ],
    [
      ["ctrl a", "ctrl b", "stim c", "stim d"],
      'The effect of "condition" cannot be told apart from that of "donor". Remove that covariate.',
    ],
    [
      ["ctrl a x", "ctrl b y", "stim a x", "stim b y"],
      'The covariate "day" repeats what the covariates before it say. Remove that covariate.',
    ],
    [
      ["ctrl a", "ctrl b", "stim a", "stim c"],
      "No replicates are left: 4 samples for 4 coefficients. Remove a covariate.",
    ],
    [["ctrl", "ctrl"], 'The column "condition" has only one condition, "ctrl".'],
    [
      ["a", "a", "b", "b"],
      'The column "condition" has no condition "ctrl". Choose the baseline from "a", "b"',
    ],
  ])("on %j", async (samples, message) => {
    expect(await faultOf(run(cellsOf(samples)))).toContain(message);
  });

  test("on a sample with two conditions", async () => {
    const cells = cellsOf(THREE_EACH);
    cells[5].condition = "ctrl";
    expect(await faultOf(run(cells))).toContain(
      '"s0" has more than one value of "condition": "stim", "ctrl"',
    );
  });

  test("on values that are not counts", async () => {
    const cells = cellsOf(THREE_EACH);
    expect(await faultOf(run(cells, "ctrl", { valueKind: "log" }))).toContain("these are log values");
    cells[3].counts[7] = 2.5;
    expect(await faultOf(run(cells))).toContain('the values of "g7" are not whole numbers');
    cells[3].counts[7] = -1;
    expect(await faultOf(run(cells))).toContain('Cell 4 has the value -1 for gene "g7"');
  });
});
