import { expect, it } from "vitest";
import { centerColumns, copyMatrix, fromRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { relativeError } from "#testing/measures.ts";
import { plainProduct, randomMatrix } from "#testing/plain-primitives.ts";
import { alignLayout } from "./align.ts";

it.each([1, -1])("undoes a shift and a turn, with mirror %i", (mirror) => {
  const target = randomMatrix(new Random(1), 50, 2);
  const turn = fromRows([
    [Math.cos(2), Math.sin(2)],
    [-mirror * Math.sin(2), mirror * Math.cos(2)],
  ]);
  const moved = centerColumns(copyMatrix(plainProduct(target, turn)), [5, -3]);
  expect(relativeError(alignLayout(moved, target).data, centerColumns(target).data)).toBeLessThan(1e-5);
});
