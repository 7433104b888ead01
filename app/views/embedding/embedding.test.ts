import { lab, rgb } from "d3-color";
import { describe, expect, it } from "vitest";
import { colorCategories, colorNumbers, highlightOf } from "./coloring.ts";
import { drawOrder } from "./draw-order.ts";
import { fromPixels, HOME_CAMERA, nearestCell, toPixels, toUnitFrame, zoomBy } from "./geometry.ts";
import { CATEGORY_COLORS, MUTED_COLOR, packColor } from "./palette.ts";

// Machado, Oliveira and Fernandes 2009, at full severity, on linear RGB.
const VISIONS = {
  normal: [1, 0, 0, 0, 1, 0, 0, 0, 1],
  protanopia: [0.152286, 1.052583, -0.204868, 0.114503, 0.786281, 0.099216, -0.003882, -0.048116, 1.051998],
  deuteranopia: [0.367322, 0.860646, -0.227968, 0.280085, 0.672501, 0.047413, -0.01182, 0.04294, 0.968881],
  tritanopia: [1.255528, -0.076749, -0.178779, -0.078411, 0.930809, 0.147602, 0.004733, 0.691367, 0.3039],
};

function seenWith(matrix, color) {
  const { r, g, b } = rgb(color);
  const linear = [r, g, b].map((c) => (c <= 10 ? c / 255 / 12.92 : ((c / 255 + 0.055) / 1.055) ** 2.4));
  const seen = [0, 3, 6].map((row) => linear.reduce((sum, c, i) => sum + c * matrix[row + i], 0));
  const encode = (c) =>
    255 * (c <= 0.0031308 ? 12.92 * Math.max(c, 0) : 1.055 * Math.min(c, 1) ** (1 / 2.4) - 0.055);
  return lab(rgb(...seen.map(encode)));
}

function leastDistance(colors) {
  const distances = colors.flatMap((a, i) =>
    colors.slice(0, i).map((b) => Math.hypot(a.l - b.l, a.a - b.a, a.b - b.b)),
  );
  return Math.min(...distances);
}

describe("the palette", () => {
  it.each(Object.entries(VISIONS))("keeps forty groups apart with %s vision", (_, matrix) => {
    const seen = CATEGORY_COLORS.map((color) => seenWith(matrix, color));
    expect(seen).toHaveLength(40);
    expect(leastDistance(seen.slice(0, 20))).toBeGreaterThan(12);
    expect(leastDistance(seen)).toBeGreaterThan(8);
  });
});

describe("colouring", () => {
  const groups = { type: "category", name: "type", levels: ["a", "b"], codes: Int32Array.of(1, -1, 0, 1) };

  it("greys missing cells, and counts and masks the others", () => {
    const { colors, sizes } = colorCategories(groups, "light");
    const expected = [CATEGORY_COLORS[1], MUTED_COLOR.light, CATEGORY_COLORS[0], CATEGORY_COLORS[1]];
    expect([...colors]).toEqual(expected.map((color) => packColor(color)));
    expect([...sizes]).toEqual([1, 2]);
    expect([...highlightOf(groups, new Set(["b"]))]).toEqual([1, 0, 0, 1]);
    expect(highlightOf(groups, new Set(["c"]))).toBeUndefined();
  });

  it("spans the ramp with a gene that few cells express, and centres it on signed values", () => {
    const domainOf = (values) => colorNumbers({ type: "number", name: "x", values }, "light").domain;
    expect(domainOf(new Float32Array(10_000).fill(3, 0, 2))).toEqual([0, 3]);
    expect(domainOf(Float32Array.of(-1, Number.NaN, 4))).toEqual([-4, 4]);
  });
});

describe("draw order", () => {
  it("draws every cell once, with both halves of the file equally on top", () => {
    const order = drawOrder(10_000);
    expect(new Set(order).size).toBe(10_000);
    const firstHalfOnTop = order.slice(-2000).filter((cell) => cell < 5000).length;
    expect(firstHalfOnTop / 2000).toBeCloseTo(0.5, 1);
  });

  it("puts highlighted cells last", () => {
    expect([
      ...drawOrder(5, Uint8Array.of(1, 0, 0, 1, 0))
        .slice(-2)
        .sort(),
    ]).toEqual([0, 3]);
  });
});

describe("the camera", () => {
  const size = { width: 400, height: 300 };

  it("keeps the point under the pointer still while zooming", () => {
    const anchor = fromPixels([50, 70], size, HOME_CAMERA);
    const [x, y] = toPixels(anchor, size, zoomBy(3, HOME_CAMERA, anchor));
    expect(x).toBeCloseTo(50);
    expect(y).toBeCloseTo(70);
  });

  it("fits a layout without distorting it, and hovers only highlighted cells", () => {
    const unit = toUnitFrame(Float32Array.of(10, 0, 30, 10));
    expect([...unit]).toEqual([-1, -0.5, 1, 0.5]);
    expect(nearestCell(unit, [0.9, 0.5], 5)).toBe(1);
    expect(nearestCell(unit, [0.9, 0.5], 5, Uint8Array.of(1, 0))).toBe(0);
    expect(nearestCell(unit, [0, 0], 0.1)).toBeUndefined();
  });
});
