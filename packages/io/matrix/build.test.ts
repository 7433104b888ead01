import fc from "fast-check";
import { expect, it } from "vitest";
import { BLOCK_NON_ZEROS, blocksOf, csrFromDense, fromBlocks, toCsr } from "#compute/sparse.ts";
import { RowBuilder, TripletBuilder, transposeSparse } from "./build.ts";
import { BlockCache } from "./cache.ts";
import { storedVectors } from "./compressed.ts";

const place = { file: "x", cellNames: ["a", "b"], geneNames: ["G", "H"] };
const [CELLS, GENES] = [4, 6];

it("every builder sorts, sums repeats and drops zeros", () => {
  const entry = fc.tuple(fc.nat(CELLS - 1), fc.nat(GENES - 1), fc.integer({ min: -2, max: 2 }));
  const property = fc.property(
    fc.array(entry, { maxLength: 40 }),
    fc.constantFrom("cells", "genes"),
    (entries, axis) => {
      const data = new Float32Array(CELLS * GENES);
      const triplets = new TripletBuilder(place);
      for (const [cell, gene, value] of entries) {
        data[cell * GENES + gene] += value;
        triplets.add(cell, gene, value);
      }
      const [major, minor, count, width] = axis === "cells" ? [0, 1, CELLS, GENES] : [1, 0, GENES, CELLS];
      const rows = new RowBuilder(place, width, axis);
      const compressed = {
        cells: CELLS,
        genes: GENES,
        vectorsAre: axis,
        pointers: [0],
        indices: [],
        values: [],
      };
      for (let row = 0; row < count; row++) {
        for (const found of entries.filter((candidate) => candidate[major] === row)) {
          rows.add(found[minor], found[2]);
          compressed.indices.push(found[minor]);
          compressed.values.push(found[2]);
        }
        rows.endRow();
        compressed.pointers.push(compressed.values.length);
      }
      const stored = storedVectors(place, compressed);
      for (const matrix of [
        triplets.finish(CELLS, GENES),
        rows.finish(),
        axis === "cells" ? stored : transposeSparse(stored),
      ]) {
        expect(toCsr(matrix)).toEqual(csrFromDense({ rows: CELLS, cols: GENES, data }));
      }
    },
  );
  fc.assert(property, { seed: 1 });
});

it("splits a large matrix into blocks when it is turned", () => {
  const [cells, genes] = [BLOCK_NON_ZEROS / 2 + 10, 2];
  const builder = new RowBuilder(place, cells, "genes");
  for (let gene = 0; gene < genes; gene++)
    builder.addDenseRow(Float32Array.from({ length: cells }, (_, cell) => 1 + cell * genes + gene));
  const blocks = [...blocksOf(builder.finish())];
  expect(blocks.map(([block]) => block.rows)).toEqual([BLOCK_NON_ZEROS / 2, 10]);
  for (const [{ values }, firstRow] of blocks)
    expect(values.every((value, entry) => value === 1 + firstRow * genes + entry)).toBe(true);
});

it.each([
  [{ values: [1, Number.NaN] }, /x has a missing value .* cell "a" and gene "H"/],
  [{ values: [1, 1e39] }, /infinite or impossibly large/],
  [{ indices: [0, 2] }, /refers to cell 3 of 2/],
  [{ indices: [0, 2 ** 32] }, /has the index 4294967296/],
  [{ pointers: [0, 2, 1] }, /pointer 3 .* out of order/],
  [{ pointers: [0, 1, 9e9] }, /claims 9000000000 entries, but holds 2/],
  [{ cells: 1e12 }, /1,000,000,000,000 cells; the limit/],
])("names the fault in a compressed matrix (%#)", (fault, message) => {
  const sound = {
    cells: 2,
    genes: 2,
    vectorsAre: "genes",
    pointers: [0, 1, 2],
    indices: [0, 0],
    values: [1, 1],
  };
  expect(() => toCsr(storedVectors(place, { ...sound, ...fault }))).toThrow(message);
});

it("caches the first blocks within its budget, and the latest one", () => {
  const block = csrFromDense({ rows: 1, cols: 1, data: Float32Array.of(1) });
  const reads = [];
  const source = {
    ...fromBlocks(1, [block, block, block, block]),
    block: (index) => reads.push(index) && block,
  };
  const cached = new BlockCache(32).around(source);
  for (const index of [0, 1, 2, 3, 3, 0, 1, 2]) cached.block(index);
  expect(reads).toEqual([0, 1, 2, 3, 2]);
});
