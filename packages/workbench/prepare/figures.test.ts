import { expect, it } from "vitest";
import { selectBackend } from "../platform/backends.ts";
import { Project } from "../project/project.ts";
import { simulate } from "../simulate/simulate.ts";
import { preprocessingFigures, qualityProfile } from "./figures.ts";

it("puts each batch's peak where its cells are, empty cells included", () => {
  const batch = { levels: ["a", "b"], codes: Int32Array.of(0, 0, 0, 1) };
  const figures = { total: Float64Array.of(0, 100, 100, 10_000) };
  const {
    domain: [low, high],
    densities,
  } = qualityProfile({ batch, figures }, "total");
  const peaks = densities.map((bins) =>
    Math.log10(low * (high / low) ** ((bins.indexOf(1) + 0.5) / bins.length)),
  );
  expect(low).toBeGreaterThan(0);
  expect(peaks).toEqual([expect.closeTo(2, 1), expect.closeTo(4, 1)]);
});

it("draws the chosen genes, and the falling share of each component", async () => {
  const project = new Project(
    simulate({ cells: 100, genes: 120 }),
    await selectBackend("wasm", { threads: 1 }),
  );
  project.setPreprocessing({ nFeatures: 40, nPcs: 5 });
  const [genes, variance] = await preprocessingFigures(project);
  expect(genes.series[0].x).toHaveLength(40);
  const percents = variance.series[0].y;
  expect(percents).toHaveLength(5);
  expect(percents).toEqual(percents.toSorted((a, b) => b - a));
  expect(percents.reduce((sum, percent) => sum + percent)).toBeLessThan(100);
});
