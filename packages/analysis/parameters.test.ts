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
