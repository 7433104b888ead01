import fc from "fast-check";
import Papa from "papaparse";
import { expect, it } from "vitest";
import { toCsv } from "./write.ts";

it("keeps formulas as text and negative numbers as numbers", () => {
  expect(toCsv([["=1+1", "@x", "-2+3", " +A1", "a;=1", -2.5, "-1e-3", "-"]])).toBe(
    `'=1+1,'@x,'-2+3,' +A1,"a;=1",-2.5,-1e-3,-\n`,
  );
});

it("writes missing values as empty fields, and others as R and pandas read them", () => {
  expect(toCsv([[null, undefined, Number.NaN, true, -Infinity], [null]])).toBe(',,,TRUE,-Inf\n""\n');
});

it("is read back by another parser, with at most an apostrophe added", () => {
  const text = fc.string({ unit: fc.constantFrom(...'a1=+-@,;"\n\t é') });
  const property = fc.property(fc.array(text, { minLength: 1 }), (row) => {
    const [read] = Papa.parse(toCsv([row]), { delimiter: ",", newline: "\n" }).data;
    expect(read.map((field) => field.replace(/^'/, ""))).toEqual(row);
    for (const field of read) expect(field).not.toMatch(/^\s*[=@]./);
  });
  fc.assert(property, { seed: 4 });
});
