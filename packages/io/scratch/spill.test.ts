import { afterEach, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { Random } from "#compute/random.ts";
import { csrFromDense, fromBlocks, toCsr, transposeCsr } from "#compute/sparse.ts";
import { rowsOf } from "#testing/datasets.ts";
import { FIXTURE, fixture } from "#testing/file-fixtures.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { scratchSpaceIn } from "../node/scratch.ts";
import { openDataset } from "../open.ts";
import { provideScratchSpace } from "./space.ts";
import { spillTransposed } from "./spill.ts";

const space = scratchSpaceIn(scratchFolder()(), 0);
afterEach(() => provideScratchSpace(undefined));

/** Returns the files that exist. No more than `most` can be written to. */
function provideFiles(most = Number.POSITIVE_INFINITY) {
  const files = new Set();
  async function create() {
    const file = await space.create(0);
    const hasRoom = files.add(file).size <= most;
    return {
      ...file,
      write: (...part) => hasRoom && file.write(...part),
      remove: () => files.delete(file) && file.remove(),
    };
  }
  provideScratchSpace({ ...space, create });
  return files;
}

it.each([2, 1])("transposes strips of genes, with room for %i copies", async (room) => {
  const files = provideFiles(room);
  const random = new Random(1);
  const blocks = [3, 1, 7, 2, 5].map((rows, block) => {
    const data = new Float32Array(rows * 40).map(
      () => Math.max(0, random.integer(9) - 5) * [1, 300, 0.5, 0, 1][block],
    );
    return csrFromDense({ rows, cols: 40, data });
  });
  const byGene = fromBlocks(40, blocks);
  const { matrix, close } = await spillTransposed(byGene, "a.h5ad", createMonitor(), 2);
  expect(toCsr(matrix)).toEqual(transposeCsr(toCsr(byGene)));
  expect(files.size).toBe(1);
  close();
  expect(files.size).toBe(0);
  expect(() => matrix.block(0)).toThrow("The working copy of a.h5ad is gone");
});

it.each(["csc-latest.h5ad", "csr.zarr.zip", "encodings.zarr.zip"])(
  "keeps %s in a scratch file, or in memory if there is no room",
  async (name) => {
    for (const room of [2, 0]) {
      const files = provideFiles(room);
      const dataset = await openDataset([fixture(name)]);
      expect(files.size).toBe(Math.min(room, 1));
      expect(rowsOf(dataset.matrix)).toEqual(FIXTURE.counts);
      dataset.close();
      expect(files.size).toBe(0);
    }
  },
);
