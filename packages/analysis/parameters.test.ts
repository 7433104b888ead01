import { expect, it } from "vitest";
import { z } from "zod";
import { parseParameters } from "./parameters.ts";

const schema = z.strictObject({
  order: z.array(z.string()).optional().meta({ title: "Order", description: "Batches.", names: "batch" }),
  mode: z.string().default("a").meta({ title: "Mode", description: "How." }),
});

it("takes a number for a name, and for nothing else", () => {
  expect(parseParameters("Method", schema, { order: [2, "x"] })).toEqual({ order: ["2", "x"], mode: "a" });
  expect(() => parseParameters("Method", schema, { order: [true] })).toThrow("order cannot be [true]");
  expect(() => parseParameters("Method", schema, { mode: 1 })).toThrow("mode cannot be 1");
});

it.each([
  [-1, "it must be above 0"],
  [11, "it must be at most 10"],
  [1.5, "it must be a whole number"],
  ["x", "it must be a number"],
])("says in words why %s is refused", (k, reason) => {
  const limited = z.strictObject({ k: z.int().positive().max(10) });
  expect(() => parseParameters("Method", limited, { k })).toThrow(`(${reason})`);
});
