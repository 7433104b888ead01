import { describe, expect, test } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { testJob } from "#testing/job.ts";
import { columnOfFactor } from "../project/columns.ts";
import { controlLevel } from "../project/control-names.ts";
import { Project } from "../project/project.ts";
import { simulate } from "../simulate/simulate.ts";
import { designChoices } from "./choices.ts";
import { planDifferential } from "./differential.ts";
import { guessDesign } from "./guess.ts";
import { donorsInNames, pairByNames } from "./name-pairs.ts";
import { warningsOf } from "./warnings.ts";

const { backend } = await testJob();

/** Each row of the sheet has twelve cells. "-" is missing. */
function projectOf(heading, ...rows) {
  const cells = rows.flatMap((row) => Array(12).fill(row.split(" ")));
  const column = (at) => columnOfFactor(factorOf(cells.map((cell) => (cell[at] === "-" ? null : cell[at]))));
  const obs = new Map(heading.split(" ").map((name, at) => [name, column(at)]));
  return new Project({ ...simulate({ cells: cells.length, genes: 50 }), obs }, backend);
}

const cross = (as, bs, row) => as.flatMap((a, i) => bs.map((b, j) => row(a, b, i, j)));
const [DONORS, SIDES] = [
  ["a", "b", "c", "d"],
  ["stim", "ctrl"],
];
const paired = () =>
  projectOf("sample condition donor", ...cross(DONORS, SIDES, (d, c) => `${d}${c} ${c} ${d}`));
const warnings = (project, given) =>
  warningsOf(project, planDifferential(project, guessDesign(project, given)).plan);

describe("the guess", () => {
  test.each([
    [
      "pairs samples by donor",
      paired(),
      { sample: "sample", splitSamples: false, baseline: "ctrl", covariates: ["donor"] },
    ],
    [
      "leaves out donors who were in one condition each",
      projectOf("sample condition patient", "1 ctrl a", "2 ctrl b", "3 stim c", "4 stim d", "5 stim a"),
      { sample: "sample", covariates: [] },
    ],
    [
      "takes the donors that share a library apart",
      projectOf("sample condition Patient_ID", ...cross(DONORS, SIDES, (d, c) => `lane_${c} ${c} ${d}`)),
      { sample: "Patient_ID", splitSamples: true, covariates: ["Patient_ID"] },
    ],
    [
      "pools the libraries of one donor",
      projectOf(
        "sample genotype mouse",
        ...cross(DONORS, [1, 2], (d, n, i) => `${d}${n} ${i < 2 ? "KO" : "WT"} ${d}`),
      ),
      { sample: "mouse", splitSamples: false, baseline: "WT", covariates: [] },
    ],
    [
      "splits batches that hold both conditions, and blocks by them",
      projectOf("batch condition", ...cross(["x", "y"], SIDES, (b, c) => `${b} ${c}`)),
      { sample: "batch", splitSamples: true, covariates: ["batch"] },
    ],
    [
      "does not pair replicates by their numbers",
      projectOf("condition rep", ...cross([1, 2, 3], SIDES, (n, c) => `${c} ${n}`)),
      { sample: "rep", splitSamples: true, covariates: [] },
    ],
    [
      "adjusts for a batch that crosses the conditions",
      projectOf("sample condition batch", ...cross(DONORS, SIDES, (d, c, i) => `${d}${c} ${c} day${i % 2}`)),
      { sample: "sample", covariates: ["batch"] },
    ],
    [
      "does not for one that the donors already account for",
      projectOf(
        "sample condition donor batch",
        ...cross(DONORS, SIDES, (d, c, i) => `${d}${c} ${c} ${d} day${i % 2}`),
      ),
      { covariates: ["donor"] },
    ],
    [
      "ignores a donor column that is mostly empty",
      projectOf("sample condition donor", "1 ctrl a", "2 ctrl -", "3 stim -", "4 stim b"),
      { sample: "sample", covariates: [] },
    ],
  ])("%s", (_, project, expected) => {
    const design = guessDesign(project);
    expect(design).toMatchObject(expected);
    expect(planDifferential(project, design).obstacle).toBeUndefined();
  });

  test.each([
    ["one sample a side", projectOf("batch condition", "x ctrl", "y stim")],
    ["one donor a side", projectOf("sample condition donor", "1 ctrl a", "2 ctrl a", "3 stim b", "4 stim b")],
    ["nothing but the condition", projectOf("treatment", "ctrl", "stim")],
  ])("finds no replicates with %s", (_, project) => {
    expect(planDifferential(project, guessDesign(project)).obstacle?.code).toBe("no-replicates");
  });

  test("adds no covariate to samples that are named", () => {
    expect(guessDesign(paired(), { sample: "sample" }).covariates).toEqual([]);
  });

  test("asks for a condition", () => {
    expect(() => guessDesign(projectOf("arm", "x", "y"))).toThrow(/No column is known to hold the condition/);
  });
});

test.each([
  [["stim", "CTRL"], "CTRL"],
  [["drug_24h", "DMSO_24h"], "DMSO_24h"],
  [["0.1uM", "control", "0uM"], "control"],
  [["day10", "day0", "day2"], "day0"],
  [["10h", "0h"], "0h"],
  [["Responder", "Non-responder"], "Non-responder"],
  [["post", "pre"], "pre"],
  [["conditioned", "untreated"], "untreated"],
  [["0.5uM", "10uM", "type0x1"], undefined],
])("the control of %j is %s", (levels, control) => {
  expect(controlLevel(levels)).toBe(control);
});

test("warns of pairs that go unused, of samples that share a donor, and of a confounded batch", () => {
  expect(warnings(paired())).toEqual([]);
  expect(warnings(paired(), { sample: "sample" })).toEqual([expect.stringMatching(/paired by "donor"/)]);
  const repeated = projectOf(
    "sample condition donor",
    ...cross(DONORS, [1, 2], (d, n, i) => `${d}${n} ${SIDES[i % 2]} ${d}`),
  );
  expect(warnings(repeated, { sample: "sample" })).toEqual([expect.stringMatching(/not independent/)]);
  const confounded = projectOf(
    "sample condition batch",
    "1 ctrl x",
    "2 ctrl x",
    "3 stim y",
    "4 stim y",
    "5 - y",
  );
  expect(warnings(confounded)).toEqual([
    expect.stringMatching(/no test can tell a batch effect/),
    expect.stringMatching(/^12 of the cells lack/),
  ]);
});

test("says when batches stand for the replicates", () => {
  const project = projectOf("batch condition", "1 ctrl", "2 ctrl", "3 stim", "4 stim");
  expect(warnings(project)).toEqual([
    expect.stringMatching(/the batches of "batch" stand for the replicates/),
  ]);
});

test.each([
  ["GSM11_P1_pre GSM12_P1_post GSM13_P2_pre GSM14_P2_post", ["1", "1", "2", "2"]],
  ["ctrl101 stim101 ctrl107 stim107", ["101", "101", "107", "107"]],
  ["wt1 ko3 wt2 ko4", undefined],
  ["a_1 b_1 a_2 b_3", undefined],
])("the names %s pair as %j", (names, donors) => {
  expect(donorsInNames(names.split(" ").map((name, at) => ({ name, condition: SIDES[at % 2] })))).toEqual(
    donors,
  );
});

test("pairs in the names become a column that the guess then finds", () => {
  const project = projectOf("sample condition", ...cross(DONORS, SIDES, (d, c) => `${d}-${c} ${c}`));
  expect(guessDesign(project).covariates).toEqual([]);
  expect(pairByNames(project, guessDesign(project))).toEqual(guessDesign(project));
  expect(project.factor("donor").levels).toEqual(DONORS);
  expect(guessDesign(project).covariates).toEqual(["donor"]);
});

test("offers as covariates only what describes whole samples and crosses the conditions", () => {
  const rows = cross(DONORS, SIDES, (d, c, i) => `${d}${c} ${c} ${d} ${"fm"[i % 2]} lane_${c}`);
  const project = projectOf("sample condition donor sex lane", ...rows);
  expect(designChoices(project, guessDesign(project)).covariates).toEqual([
    { name: "donor", pairs: true },
    { name: "sex", pairs: false },
  ]);
});

test("refuses cells as samples", () => {
  const project = paired();
  project.setColumn("barcode", columnOfFactor(factorOf(project.dataset.cellNames)));
  expect(() => warnings(project, { sample: "barcode" })).toThrow(/96 different values for 96 cells/);
});
