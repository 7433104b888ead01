import { describe, expect, it } from "vitest";
import { describeParameters } from "#analysis/parameters.ts";
import { methods } from "./registry.ts";

describe.each(methods)("$id", ({ parameters, estimateSeconds, summary, citation }) => {
  it("needs no parameter, and explains each", () => {
    expect(parameters.safeParse({}).success).toBe(true);
    expect(parameters.safeParse({ unheardOf: 1 }).success).toBe(false);
    expect(
      describeParameters(parameters).filter(({ name, title, description }) => !description || title === name),
    ).toEqual([]);
    expect([summary, citation.text]).not.toContain("");
  });

  it("expects more cells to take longer", () => {
    const [few, many] = [1000, 100_000].map((cells) => estimateSeconds({ cells, genes: 5000, batches: 4 }));
    expect(few).toBeGreaterThan(0);
    expect(many).toBeGreaterThan(few);
  });
});
