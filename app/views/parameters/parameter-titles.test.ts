import { expect, test } from "vitest";
import { withTitles } from "./parameter-titles.ts";

const parameters = [
  { name: "theta", title: "Diversity pressure" },
  { name: "maxIter", title: "Rounds" },
  { name: "labels", title: "Label column" },
];

test.each([
  ["theta cannot be -1.", "“Diversity pressure” cannot be -1."],
  ["Raise maxIter, or lower theta.", "Raise “Rounds”, or lower “Diversity pressure”."],
  ['The labels of "maxIter" raise doubts.', 'The labels of "maxIter" raise doubts.'],
])("%s is put in the form's words", (text, expected) => {
  expect(withTitles(text, parameters)).toBe(expected);
});
