// Formats without checksums cannot reveal a changed digit, so corruption must give a valid matrix or an
// InputError. A cut must give the right matrix or an InputError.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { blocksOf } from "#compute/sparse.ts";
import { unlessRefused } from "#testing/damage.ts";
import { rowsOf } from "#testing/datasets.ts";
import { FIXTURE, fixture, fixtureFolder, mtxTexts, sourcesOfTexts } from "#testing/file-fixtures.ts";
import { openDataset } from "./open.ts";
import { sourceOfBytes } from "./source.ts";

async function openChanged(sources, which, change) {
  const changed = sources.map((source, i) =>
    i === which % sources.length
      ? sourceOfBytes(source.path, change(source.read(0, source.size).slice()))
      : source,
  );
  const dataset = await unlessRefused(openDataset(changed));
  dataset?.close();
  return dataset;
}

function isValid({ matrix, cellNames, geneNames }) {
  const isValidBlock = ([{ rows, offsets, columns, values }]) =>
    offsets[rows] === values.length &&
    values.every((value) => Number.isFinite(value) && value !== 0) &&
    columns.every(
      (column, entry) =>
        column >= 0 && column < matrix.cols && (offsets.includes(entry) || column > columns[entry - 1]),
    );
  return (
    new Set(cellNames).size === matrix.rows &&
    new Set(geneNames).size === matrix.cols &&
    [...blocksOf(matrix)].every(isValidBlock)
  );
}

describe.each([
  ["mtx", sourcesOfTexts(mtxTexts()), 200],
  ["Zarr", fixtureFolder("csr.zarr.zip", "a.zarr"), 25],
  ["old Zarr", fixtureFolder("before-0.7.zarr.zip", "a.zarr"), 25],
  ["h5ad with LZF", [fixture("lzf.h5ad")], 25],
  ["old h5ad", [fixture("before-0.7.h5ad")], 25],
  ["h5mu", [fixture("cells.h5mu")], 25],
  ["loom", [fixture("cells.loom")], 25],
  ["10x HDF5", [fixture("tenx-3.h5")], 25],
])("%s", (_, sources, runs) => {
  const settings = { seed: 3, numRuns: runs, endOnFailure: true };
  const place = fc.noBias(fc.nat());

  it("is read right or refused when cut short", async () => {
    const property = fc.asyncProperty(place, place, async (which, at) => {
      const dataset = await openChanged(sources, which, (bytes) => bytes.subarray(0, at % bytes.length));
      if (dataset) expect(rowsOf(dataset.matrix)).toEqual(FIXTURE.counts);
    });
    await fc.assert(property, settings);
  });

  it("is valid or refused when corrupted", async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...new TextEncoder().encode("0123456789 \n-.e")));
    const edits = fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(place, edits, async (which, changes) => {
      const dataset = await openChanged(sources, which, (bytes) => {
        // Aim at bytes in use: an HDF5 file is mostly zeros.
        const used = [...bytes.keys()].filter((at) => bytes[at] !== 0 || bytes[at - 1] > 0);
        for (const [at, value] of changes) bytes[used[at % used.length]] = value;
        return bytes;
      });
      if (dataset) expect(isValid(dataset)).toBe(true);
    });
    await fc.assert(property, settings);
  });
});
