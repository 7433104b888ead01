import { expect, it } from "vitest";
import { splat } from "./splat.ts";

const SIDE = 40;
const RED = [200, 30, 10, 255];
const BLUE = [10, 30, 250, 255];

function picture(positions, colors, given = {}) {
  const image = { width: SIDE, height: SIDE, data: new Uint8ClampedArray(4 * SIDE * SIDE) };
  const frame = { opacity: 1, radius: 5, softness: 1, scale: 10, left: 20, top: 20, ...given };
  splat({ positions: Float32Array.from(positions), colors: Uint8Array.from(colors), ...frame }, image);
  return {
    at: (x, y) => [...image.data.subarray(4 * (y * SIDE + x), 4 * (y * SIDE + x + 1))],
    area: image.data.reduce((sum, value, at) => sum + (at % 4 === 3 ? value / 255 : 0), 0),
  };
}

it("draws a disc of the right area, place and colour, with y upwards", () => {
  const { at, area } = picture([1, 1], RED);
  expect(area / (Math.PI * 25)).toBeCloseTo(1, 1);
  expect(at(30, 10)).toEqual(RED);
  expect(at(30, 30)).toEqual([0, 0, 0, 0]);
});

it("lays later dots over earlier ones, and keeps the colour of a translucent one", () => {
  expect(picture([0, 0, 0, 0], [...RED, ...BLUE]).at(20, 20)).toEqual(BLUE);
  expect(picture([0, 0], RED, { opacity: 0.5 }).at(20, 20)).toEqual([199, 30, 10, 128]);
});

it("cuts dots at the edge, and skips those that are outside or have no position", () => {
  expect(picture([-2, 0], RED).area / (Math.PI * 25)).toBeCloseTo(0.5, 1);
  expect(picture([-2, 0], RED).at(SIDE - 1, 19)[3]).toBe(0);
  expect(picture([9, 0, 0, -9, Number.NaN, 0], [...RED, ...RED, ...RED]).area).toBe(0);
});
