import fc from "fast-check";
import { expect, it } from "vitest";
import { parseDecimal } from "./decimal.ts";

const parse = (text, allowPoint = true) =>
  parseDecimal(Buffer.from(`,${text},`), 1, text.length + 1, allowPoint);

it("agrees with JavaScript's own parser", () => {
  const property = fc.property(fc.noBias(fc.integer()), (whole) => {
    const value = whole / 7001;
    expect(parse(value.toFixed(6))).toBe(Number(value.toFixed(6)));
    const asNumpy = value.toExponential(18).replace(/(?<=e.)\d$/, "0$&");
    expect(Math.abs(parse(asNumpy) - value)).toBeLessThanOrEqual(1e-15 * Math.abs(value));
  });
  fc.assert(property, { seed: 9 });
});

it("leaves every other spelling to the slow path", () => {
  for (const text of ["", "-", ".", "1.2.3", "1e", "1e+0x", "1,5", "12a", "1e-99"])
    expect(parse(text)).toBeNaN();
  expect(parse("1.5", false)).toBeNaN();
});
