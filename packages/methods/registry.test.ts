import { describe, expect, it } from "vitest";
import { describeParameters } from "#analysis/parameters.ts";
import { smallDataset } from "#testing/method-input.ts";
import { withColumn } from "#testing/method-runs.ts";
import { checkNeeds } from "#workbench/runs/method-input.ts";
import { methodById, methods } from "./registry.ts";

describe.each(methods)("$id", ({ parameters, estimateSeconds, summary, citation, panel }) => {
  it("needs no parameter, and explains each", () => {
    expect(parameters.safeParse({}).success).toBe(true);
    expect(parameters.safeParse({ unheardOf: 1 }).success).toBe(false);
    expect(
      describeParameters(parameters).filter(({ name, title, description }) => !description || title === name),
    ).toEqual([]);
    expect([summary, citation.text]).not.toContain("");
  });

  it("gives its panel only parameters that it has", () => {
    expect(Object.keys(parameters.shape)).toEqual(expect.arrayContaining(panel?.parameters ?? []));
  });

  it("expects more cells to take longer", () => {
    const [few, many] = [1000, 100_000].map((cells) => estimateSeconds({ cells, genes: 5000, batches: 4 }));
    expect(few).toBeGreaterThan(0);
    expect(many).toBeGreaterThan(few);
  });
});

const dataset = smallDataset({ cells: 60, genes: 50 });
const oneBatch = withColumn(dataset, "batch", new Array(60).fill("only"));

it.each([
  ["liger", { ...dataset, valueKind: "log" }, /needs counts/],
  ["liger", oneBatch, /two/],
  ["scinsight", { ...dataset, valueKind: "scaled" }, /holds scaled values/],
  ["scinsight", oneBatch, /two/],
  ["corralm", { ...dataset, valueKind: "scaled" }, /holds scaled values/],
])("%s declares what it cannot take (case %#)", (id, data, message) => {
  const project = { dataset: data, columns: data.obs, roles: { batch: "batch" } };
  expect(() => checkNeeds(methodById(id), project)).toThrow(message);
});
