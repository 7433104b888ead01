import { expect, it } from "vitest";
import { cellsInside } from "./polygon.ts";

const grid = Array.from({ length: 9 }, (_, cell) => [(cell % 3) + 0.5, Math.floor(cell / 3) + 0.5]);
const positions = Float32Array.from([...grid.flat(), Number.NaN, Number.NaN]);
const corners = (text) => text.split(" ").map((pair) => [...pair].map(Number));

it("selects inside a concave outline, among the cells that are shown", () => {
  const cup = corners("00 30 33 23 21 11 13 03");
  expect(cellsInside(positions, cup).join("")).toBe("1111011010");
  expect(cellsInside(positions, cup, new Uint8Array(10).fill(1, 3)).join("")).toBe("0001011010");
});

it("selects nothing with a click or a line", () => {
  for (const outline of ["11", "00 32"]) expect(cellsInside(positions, corners(outline))).not.toContain(1);
});
