import { expect, it } from "vitest";
import { indicesWhere } from "#compute/indices.ts";
import { methods } from "#methods/registry.ts";
import { testJob } from "#testing/job.ts";
import { smallDataset } from "#testing/method-input.ts";
import { Project } from "../project/project.ts";
import { estimateMemory, keepSketch, memoryShortfall } from "./memory.ts";

const droplets = (cells) => ({ cells, genes: 20_000, density: 0.08, chosenGenes: 2000 });

it("lets every method try 100,000 cells, and warns of the hungry ones at a million", () => {
  const tooLarge = (cells) =>
    methods.map(({ id }) => id).filter((id) => estimateMemory(id, droplets(cells)) > 2 ** 32);
  expect(tooLarge(100_000)).toEqual([]);
  expect(tooLarge(1_000_000).sort()).toEqual(["corralm", "fastmnn", "seurat", "stacas"]);
  expect(estimateMemory("corralm", droplets(1_000_000), { nGenes: 2000 })).toBeLessThan(2 ** 32);
});

it("follows the parameters that size a method's tables", () => {
  const growth = (id, parameters) =>
    estimateMemory(id, droplets(1e6), parameters) / estimateMemory(id, droplets(1e6));
  // Its anchors do not grow with the genes.
  expect(growth("stacas", { anchorFeatures: 3000 })).toBeCloseTo(2.2, 1);
  expect(growth("scinsight", { nGenes: 4000 })).toBe(2);
  expect(growth("harmony", { nClusters: 1000 })).toBeCloseTo(3.2, 1);
});

it("proposes a sketch that fits, within the filter and with every batch", async () => {
  const project = new Project(smallDataset({ cells: 3000, genes: 50 }), (await testJob()).backend);
  project.keepCells(indicesWhere(3000, (cell) => cell % 2 === 0));
  expect(memoryShortfall(project, "harmony", 1e9)).toBeUndefined();
  keepSketch(project, memoryShortfall(project, "harmony", 3e6).sketchCells);
  expect(memoryShortfall(project, "harmony", 3e6)).toBeUndefined();
  expect(project.keptCells.every((cell) => cell % 2 === 0)).toBe(true);
  expect(project.batch.levels).toHaveLength(3);
});
