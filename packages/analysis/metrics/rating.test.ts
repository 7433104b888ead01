import { expect, test } from "vitest";
import { cellsByLevel, factorOfCodes, levelSizes, takeFactor } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows, takeRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { csrFromDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { measureDetail } from "./detail.ts";
import { ratedCells } from "./rated-cells.ts";
import { rateEmbedding } from "./rating.ts";
import { labelledBasis } from "./rating-basis.ts";

const CELLS = 300;
const factor = (code, cells = CELLS) => factorOfCodes(range(cells).map(code));
const namesOf = (cells) => Array.from(range(cells), (cell) => `cell${cell}`);
const batch = factor((cell) => cell % 2);
/** Type 2 is rare, and only in batch 0. */
const label = factor((cell) => (cell < 40 && cell % 2 === 0 ? 2 : +(cell % 4 < 2)));

/** A type on each of three axes, and a gradient within every type on a fourth. */
function cellsWith({ axisOf = (type) => type, gradient = 6 } = {}) {
  const random = new Random(2);
  const coordinate = (cell, dim) =>
    0.3 * random.normal() +
    (dim === axisOf(label.codes[cell]) ? 8 : 0) +
    (dim === 3 ? gradient * ((cell * 0.618) % 1) : 0);
  return fromRows(Array.from(range(CELLS), (cell) => Array.from(range(6), (dim) => coordinate(cell, dim))));
}

async function rate(embedding) {
  const job = await testJob();
  const basis = labelledBasis({ cellNames: namesOf(CELLS), geneNames: [], batch }, label);
  const values = csrFromDense(takeRows(cellsWith(), basis.cells));
  return rateEmbedding(
    embedding,
    { ...basis, detail: await measureDetail(values, cellsByLevel(basis.batch), job) },
    job,
  );
}

test("tight islands keep their purity, but pay in detail", async () => {
  const [{ rating: whole }, { rating: islands }] = [
    await rate(cellsWith()),
    await rate(cellsWith({ gradient: 0 })),
  ];
  expect(whole.parts).toMatchObject({ transfer: 1, detail: 1 });
  expect(islands.parts.purity).toBe(whole.parts.purity);
  expect(islands.parts.detail).toBeLessThan(0.95);
  expect(islands.total).toBeLessThan(whole.total);
  expect(whole.blends).toEqual([]);
});

test("a rare type counts as much as a common one, and its cells are marked when it is merged", async () => {
  const { rating, cellValues } = await rate(cellsWith({ axisOf: (type) => type % 2 }));
  expect(rating.parts.purity).toBeLessThan(0.72);
  expect(rating.blends).toMatchObject([{ label: "2", cells: 20, batch: "0", into: "0" }]);
  expect(Array.from(cellValues.blending, (share) => share > 0)).toEqual(
    Array.from(label.codes, (code) => code === 2),
  );
});

test("the sample keeps small batches and rare labels, whatever the order of the file", () => {
  const [names, batches, labels] = [
    namesOf(30_000),
    factor((cell) => +(cell < 150), 30_000),
    factor((cell) => +(cell % 1000 === 999), 30_000),
  ];
  const cells = ratedCells(names, batches, labels);
  expect(cells.length).toBeLessThan(5200);
  expect([batches, labels].map((column) => levelSizes(takeFactor(column, cells))[1])).toEqual([100, 30]);
  const order = new Random(1).permutation(names.length);
  const shuffled = ratedCells(
    Array.from(order, (cell) => names[cell]),
    takeFactor(batches, order),
    takeFactor(labels, order),
  );
  expect(shuffled.map((row) => order[row])).toEqual(cells);
});
