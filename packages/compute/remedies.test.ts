import { expect, it } from "vitest";
import { InputError } from "./errors.ts";
import { renameRemedies, withRemedies } from "./remedies.ts";

const plain = ({ option, value }) => `${option}=${value ?? "?"}`;
const fault = { code: "test", message: "It is wrong.", hint: "Keep every gene." };

it("names an error's remedies in its hint, and keeps them apart in its data", () => {
  const remedies = [{ option: "genes", value: "union" }];
  const error = new InputError({ ...fault, remedies });
  expect(error).toMatchObject({ hint: 'Keep every gene (option `genes: "union"`).', remedies });
  expect(error.choice).toBeUndefined();
  expect(error.toData()).toEqual({ ...fault, remedies });
});

it("takes a choice as the remedy, and leaves a hint without one as it is", () => {
  const choice = { option: "layer", available: ["X", "raw"] };
  expect(new InputError({ ...fault, choice })).toMatchObject({ choice, remedies: [{ option: "layer" }] });
  expect(new InputError(fault)).toMatchObject({ ...fault, remedies: [] });
});

it("carries remedies through a notice", () => {
  const remedies = [{ option: "genes", value: "union" }, { option: "groupBy" }];
  const notice = `Harmony: ${withRemedies("Choose (or not).", remedies)}`;
  expect(renameRemedies(notice, plain)).toBe("Harmony: Choose (or not) (genes=union or groupBy=?).");
  expect(renameRemedies(notice, () => undefined)).toBe("Harmony: Choose (or not).");
});

it.each(["A stored notice; choose another with --layer.", "The file a (option `layer`).csv is empty."])(
  "leaves other text alone: %s",
  (text) => expect(renameRemedies(text, plain)).toBe(text),
);
