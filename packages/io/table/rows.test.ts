import fc from "fast-check";
import Papa from "papaparse";
import { expect, it } from "vitest";
import { RowCursor } from "./rows.ts";

it("reads what another program wrote, wherever the chunks break", () => {
  const field = fc.string({ unit: fc.constantFrom(...'a1.,;"\n\t é细') }).map((text) => `<${text}>`);
  const table = fc.array(fc.array(field, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 5 });
  const property = fc.property(
    table,
    fc.constantFrom(",", ";", "\t"),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.integer({ min: 1, max: 9 }),
    (rows, delimiter, newline, size) => {
      const bytes = Buffer.from(Papa.unparse(rows, { delimiter, newline }));
      const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) => [
        bytes.subarray(at * size, (at + 1) * size),
        0,
      ]);
      const cursor = new RowCursor("a.csv", chunks.values(), delimiter);
      const read = [];
      while (cursor.next()) read.push(cursor.texts());
      expect(read).toEqual(rows);
    },
  );
  fc.assert(property, { seed: 5, numRuns: 300 });
});
