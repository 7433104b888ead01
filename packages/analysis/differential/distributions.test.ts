import { expect, test } from "vitest";
import { largestRelativeError } from "#testing/measures.ts";
import { digamma, inverseTrigamma, quantileF, trigamma, twoSidedT } from "./distributions.ts";

// The expected values are R's.
test.each([
  ["digamma", [0.5, 3.5, 40].map(digamma), [-1.9635100260214, 1.1031566406452, 3.6763273740348]],
  ["trigamma", [0.5, 3.5, 40].map(trigamma), [4.9348022005447, 0.33035775610023, 0.025315103841291]],
  ["its inverse", [4.9348022005447, 0.025315103841291].map(inverseTrigamma), [0.5, 40]],
  [
    "t",
    [twoSidedT(0.3, 1), twoSidedT(-2.5, 7.3), twoSidedT(40, 12), twoSidedT(3, 5000), twoSidedT(0, 4)],
    [0.81445284184452, 0.0396502346656, 3.851229580772e-14, 0.0027131090242858, 1],
  ],
  [
    "F",
    [quantileF(0.99, 2, 1), quantileF(0.99, 9, 7), quantileF(0.99, 2, 400)],
    [4999.5, 6.7187524818245, 4.6585984561508],
  ],
])("%s", (_, ours, expected) => {
  expect(largestRelativeError(ours, expected)).toBeLessThan(1e-10);
});
