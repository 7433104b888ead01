import { createHash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { cellsByLevel, crossTabulate } from "#compute/factor.ts";
import { columnMeans, takeRows } from "#compute/matrix.ts";
import { toDense } from "#compute/sparse.ts";
import { pearson } from "#testing/measures.ts";
import { simulate } from "./simulate.ts";

const small = { cells: 900, genes: 300, batches: 3, types: 4 };

function groupMeans(dataset, column) {
  const dense = toDense(dataset.matrix);
  return cellsByLevel(dataset.obs.get(column)).map((cells) =>
    columnMeans(takeRows(dense, cells)).map(Math.log1p),
  );
}

it("gives the same counts for the same seed, however often they are read", () => {
  const { matrix } = simulate(small);
  expect(toDense(matrix)).toEqual(toDense(matrix));
  expect(toDense(simulate(small).matrix)).toEqual(toDense(matrix));
  expect(toDense(simulate({ ...small, seed: 2 }).matrix)).not.toEqual(toDense(matrix));
});

it("draws overdispersed whole counts at about the depth asked for", () => {
  const dense = toDense(
    simulate({ ...small, types: 1, specificTypes: 0, batchStrength: 0, depth: 2000 }).matrix,
  );
  expect(dense.data.every(Number.isInteger)).toBe(true);
  const means = columnMeans(dense);
  expect(means.reduce((sum, mean) => sum + mean) / 2000).toBeCloseTo(1.06, 1);
  const squares = columnMeans({ ...dense, data: dense.data.map((count) => count * count) });
  const top = means.indexOf(Math.max(...means));
  expect((squares[top] - means[top] ** 2) / means[top] ** 2).toBeGreaterThan(0.25);
});

it("keeps batch-specific types to one batch, and conditions to batches when confounded", () => {
  const { obs } = simulate({ ...small, specificTypes: 2 });
  const occupied = (table) => table.map((row) => row.filter((cells) => cells > 0).length);
  expect(occupied(crossTabulate(obs.get("cell_type"), obs.get("batch")))).toEqual([3, 3, 1, 1]);
  expect(occupied(crossTabulate(obs.get("batch"), obs.get("condition")))).toEqual([1, 1, 1]);
  const balanced = simulate({ ...small, confounding: 0 }).obs;
  expect(occupied(crossTabulate(balanced.get("batch"), balanced.get("condition")))).toEqual([2, 2, 2]);
});

it("has a batch effect only when asked", () => {
  const one = { ...small, types: 1, specificTypes: 0, conditions: 1 };
  expect(pearson(...groupMeans(simulate({ ...one, batchStrength: 0 }), "batch"))).toBeGreaterThan(0.99);
  expect(pearson(...groupMeans(simulate({ ...one, batchStrength: 2 }), "batch"))).toBeLessThan(0.9);
});

it("records the genes that respond to the condition", () => {
  const dataset = simulate({ ...small, confounding: 0 });
  const [control, treated] = groupMeans(dataset, "condition");
  const changes = treated.map((mean, gene) => mean - control[gene]);
  expect(pearson(changes, dataset.var.get("effect_treated").values)).toBeGreaterThan(0.6);
});

it("names an impossible parameter", () => {
  expect(() => simulate({ cells: 3 })).toThrow(/cells cannot be 3/);
  expect(() => simulate({ types: 2, specificTypes: 2 })).toThrow(/specificTypes must be below types/);
});

it("gives the counts that lessons and demos were built on", () => {
  const { data } = toDense(simulate(small).matrix);
  expect(createHash("sha1").update(data).digest("hex")).toBe("0dce1fcae4831c97222262aa0105c687755cb3e2");
});

describe("with donors", () => {
  const study = { cells: 2400, genes: 300, types: 3, specificTypes: 0, batches: 1, donors: 4 };

  it("pairs them with the conditions, or gives each one", () => {
    const design = ({ obs }) =>
      crossTabulate(obs.get("donor"), obs.get("condition")).map((row) => row.map(Math.sign).join(""));
    expect(design(simulate(study))).toEqual(["11", "11", "11", "11"]);
    expect(design(simulate({ ...study, paired: false }))).toEqual(["10", "01", "10", "01"]);
    expect(simulate(study).obs.get("sample").levels.slice(0, 2)).toEqual([
      "donor1_control",
      "donor1_treated",
    ]);
    expect(() => simulate({ donors: 1, paired: false })).toThrow(/as many donors as conditions/);
  });

  it("makes a donor's samples more alike than those of two donors", () => {
    const [first, same, other] = groupMeans(simulate({ ...study, types: 1, conditionStrength: 0 }), "sample");
    expect(1 - pearson(first, other)).toBeGreaterThan(2 * (1 - pearson(first, same)));
  });

  it("plants a change of abundance in one type, and of expression in another", () => {
    const planted = { respondingTypes: 1, fallingGenes: 0.5, abundanceType: 2, abundanceFold: 3 };
    const dataset = simulate({ ...study, ...planted, respondingGenes: 0.1, donorStrength: 0 });
    const [type, condition] = [dataset.obs.get("cell_type"), dataset.obs.get("condition")];
    const odds = crossTabulate(condition, type).map(([first, second, third]) => second / (first + third));
    expect(Math.log(odds[1] / odds[0] / 3)).toBeCloseTo(0, 0);

    const codes = type.codes.map((code, cell) => 2 * code + condition.codes[cell]);
    const obs = new Map([["both", { levels: [..."012345"], codes }]]);
    const means = groupMeans({ ...dataset, obs }, "both");
    const effects = dataset.var.get("effect_treated").values;
    const changeIn = (own) => means[2 * own + 1].map((mean, gene) => mean - means[2 * own][gene]);
    expect(Math.min(...effects)).toBeLessThan(-0.7);
    expect(pearson(changeIn(0), effects)).toBeGreaterThan(0.7);
    expect(Math.abs(pearson(changeIn(1), effects))).toBeLessThan(0.25);
    expect(dataset.uns.get("truth").get("responding_types")).toEqual(["type1"]);
  });
});

it("adds empty droplets, doublets and damaged cells, and says which is which", () => {
  const dataset = simulate({ ...small, emptyDroplets: 500, doublets: 0.1, damaged: 0.1, batchStrength: 0 });
  const [cell, damaged, doublet, empty] = groupMeans(dataset, "droplet").map((means) =>
    means.map(Math.expm1),
  );
  const total = (means) => means.reduce((sum, mean) => sum + mean);
  const mitoShare = (means) => total(means.slice(-10)) / total(means);
  expect(crossTabulate(dataset.obs.get("batch"), dataset.obs.get("droplet")).map((row) => row[3])).toEqual([
    500, 500, 500,
  ]);
  expect(total(doublet) / total(cell)).toBeCloseTo(2, 0);
  expect(total(empty)).toBeLessThan(30);
  expect(pearson(empty, cell)).toBeGreaterThan(0.98);
  expect(mitoShare(damaged)).toBeGreaterThan(3 * mitoShare(cell));
});
