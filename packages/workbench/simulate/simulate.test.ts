import { expect, it } from "vitest";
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
