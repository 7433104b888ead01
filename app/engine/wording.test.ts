import { expect, it } from "vitest";
import { remedyOf, withoutFlags } from "./wording.ts";

it.each([
  ["Choose the batch column (--batch) from these.", "Choose the batch column from these."],
  ["It has others; choose another with --layer.", "It has others; choose another with the Matrix setting."],
  ["If that is wrong, pass --values.", "If that is wrong, change the Values setting."],
  ["Or keep every gene with --genes union.", "Or keep every gene with the Genes setting."],
  ["The sample a--b is empty.", "The sample a--b is empty."],
])("rewords %s", (text, expected) => expect(withoutFlags(text)).toBe(expected));

it("offers the flag that a hint suggests", () => {
  expect(remedyOf("Mend it, or pass --values scaled.")).toEqual({ option: "values", available: ["scaled"] });
  expect(remedyOf("Fetch the file again.")).toBeUndefined();
});
