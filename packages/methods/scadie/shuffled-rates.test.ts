import { expect, test } from "vitest";
import { Random } from "#compute/random.ts";
import { shuffledRates } from "./shuffled-rates.ts";

test("counts what reaches a gene's |z| in its own cell type", () => {
  const z = Float64Array.of(9, 9, -5, 0, 3, 0, 0, 0);
  const shuffles = [Float64Array.of(4, 20, 0, 20, 0, 0, 0, 0), Float64Array.of(-3, 20, 3, 0, 0, 0, 0, 0)];
  // At 5: (0 + 1) / 2 shuffles / 2 genes, which the gene at 9 shares. At 3: (3 + 1) / 2 / 3.
  expect([...shuffledRates(z, shuffles, 2)]).toEqual([0.25, 1, 0.25, 1, 2 / 3, 1, 1, 1]);
});

test("holds its rate where z is three times too wide", () => {
  const random = new Random(1);
  const noise = () => new Float64Array(5000).map(() => 3 * random.normal());
  const z = noise().map((value, gene) => (gene < 500 ? value + 12 : value));
  const rates = shuffledRates(z, Array.from({ length: 10 }, noise), 1);
  const hits = [...rates.keys()].filter((gene) => rates[gene] < 0.05);
  expect(hits.length).toBeGreaterThan(400);
  expect(hits.filter((gene) => gene >= 500).length / hits.length).toBeLessThan(0.07);
});
