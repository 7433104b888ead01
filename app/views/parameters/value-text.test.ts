import { describe, expect, it } from "vitest";
import { z } from "zod";
import { describeParameters } from "#analysis/parameters.ts";
import { controlKindOf } from "./control-kind.ts";
import { withTitles } from "./parameter-titles.ts";
import { textOfValue, valueOfText } from "./value-text.ts";

const controlOf = (field) => controlKindOf(describeParameters(z.object({ field }))[0]);

describe("the control for a schema", () => {
  it.each([
    [z.boolean().default(true), { kind: "switch" }],
    [z.boolean().nullable().default(null), { kind: "choice", choices: [true, false] }],
    [z.enum(["a", "b"]).default("a"), { kind: "choice", choices: ["a", "b"] }],
    [z.int().min(1).nullable().default(null), { kind: "numbers", list: false, range: "1 or more" }],
    [z.number().gt(0).max(1).default(1), { kind: "numbers", range: "more than 0, up to 1" }],
    [z.array(z.string()).optional(), { kind: "names", single: false, list: true }],
    [z.record(z.string(), z.array(z.string())).optional(), { kind: "json" }],
  ])("case %#", (field, expected) => expect(controlOf(field)).toMatchObject(expected));
});

describe("typed text", () => {
  const numbers = z.union([z.number(), z.array(z.number()), z.literal("auto")]);
  it.each([
    [numbers, "2.5", 2.5],
    [numbers, "1, 2", [1, 2]],
    [numbers, "auto", "auto"],
    [numbers, "", undefined],
    [z.array(z.number()), "3", [3]],
    [z.array(z.string()), "CD4 T, B", ["CD4 T", "B"]],
    [z.record(z.string(), z.number()), '{"a":1}', { a: 1 }],
    // Passed on for the engine to refuse, not replaced by the default.
    [z.number(), "1,5", "1,5"],
  ])("case %#: reads and writes it alike", (field, text, value) => {
    expect(valueOfText(text, controlOf(field))).toEqual(value);
    expect(textOfValue(value, controlOf(field))).toBe(text);
  });
});

it("takes commas for a list that could also be written as JSON", () => {
  const control = controlOf(z.union([z.int(), z.array(z.string())]));
  expect(["500", "a, b", '["a, b"]'].map((text) => valueOfText(text, control))).toEqual([
    500,
    ["a", "b"],
    ["a, b"],
  ]);
});

it("calls parameters by their titles in messages", () => {
  const titled = (title) => z.number().meta({ title });
  const parameters = describeParameters(
    z.object({ k: titled("Factors"), minCells: titled("Smallest group") }),
  );
  expect(withTitles("LIGER: k cannot be 0. Lower minCells.", parameters)).toBe(
    "LIGER: “Factors” cannot be 0. Lower “Smallest group”.",
  );
});
