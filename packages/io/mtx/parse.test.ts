import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { toCsr } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { openDataset } from "../open.ts";
import { sourceOfBytes } from "../source.ts";
import { readMtxEntries, readMtxHeader } from "./parse.ts";

await testJob();
const BANNER = "%%MatrixMarket matrix coordinate real general\n";

it("reads any spelling of a number as the nearest float32", async () => {
  const spellings = [String, (x) => x.toExponential(15), (x) => x.toExponential(18), (x) => x.toFixed(3)];
  const number = fc.oneof(
    fc.nat(),
    fc.double({ min: -1e6, max: 1e6, noNaN: true }),
    fc.float({ min: 1, max: 9 }),
  );
  const text = fc.oneof(
    fc.tuple(number, fc.constantFrom(...spellings)).map(([x, spell]) => spell(x || 1)),
    fc.constantFrom(
      "16777217.0",
      "1.0000000596046448",
      "1.00000005960464478",
      "5.",
      ".5",
      "1E3",
      "+2",
      "007",
    ),
  );
  const property = fc.asyncProperty(
    text,
    fc.constantFrom(1, 70, 33_538, 12_345_678, 123_456_789),
    async (value, row) => {
      const read = [];
      const add = (...entry) => read.push(entry[0], entry[1], Math.fround(entry[2]));
      const sink = { add, addAll: ({ rows, columns, values }) => add(rows[0], columns[0], values[0]) };
      // After so long a comment the entry lies in a piece of its own.
      const source = sourceOfBytes(
        "a.mtx",
        Buffer.from(`${BANNER}2000000000 9 1\n%${" ".repeat(1 << 17)}\n${row} 9 ${value}\n`),
      );
      fc.pre(Number(value) !== 0);
      await readMtxEntries(source, readMtxHeader(source), sink, createMonitor());
      expect(read).toEqual([row - 1, 8, Math.fround(Number(value))]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

const [GENES, CELLS] = [1000, 500];
const entryLines = Array.from(
  { length: GENES * CELLS },
  (_, at) => `${GENES - (at % GENES)} ${1 + Math.floor(at / GENES)} ${1 + (at % 7)}`,
);

function openLarge(lines, entries = lines.length) {
  const names = (stem, length) => Buffer.from(Array.from({ length }, (_, at) => `${stem}${at}\n`).join(""));
  return openDataset([
    sourceOfBytes(
      "matrix.mtx.gz",
      gzipSync(`${BANNER}${GENES} ${CELLS} ${entries}\n${lines.join("\n")}\n`, { level: 1 }),
    ),
    sourceOfBytes("barcodes.tsv", names("cell", CELLS)),
    sourceOfBytes("genes.tsv", names("gene", GENES)),
  ]);
}

it("reads a file of several pages, whose genes descend, around a comment", async () => {
  const { values } = toCsr(
    (await openLarge(entryLines.toSpliced(300_000, 0, "% a note"), GENES * CELLS)).matrix,
  );
  expect(values).toHaveLength(GENES * CELLS);
  const writtenAt = (at) => at - (at % GENES) + GENES - 1 - (at % GENES);
  expect(values.findIndex((value, at) => value !== 1 + (writtenAt(at) % 7))).toBe(-1);
});

it("names the line of a fault that lies far into such a file", async () => {
  await expect(openLarge(entryLines.with(480_000, "1001 481 1"))).rejects.toThrow("line 480003 has row 1001");
  await expect(openLarge(entryLines, 490_000)).rejects.toThrow("line 490003 goes beyond the 490,000 entries");
});
