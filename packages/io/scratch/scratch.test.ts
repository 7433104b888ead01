import { readdirSync } from "node:fs";
import { afterEach, expect, it } from "vitest";
import { Random } from "#compute/random.ts";
import { csrFromDense, fromBlocks, toDense, transposeCsr } from "#compute/sparse.ts";
import { buildBlock, intoScope } from "#compute/wasm/blocks.ts";
import { testJob } from "#testing/job.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { scratchSpaceIn } from "../node/scratch.ts";
import { BlockFile } from "./block-file.ts";
import { buildGeneIndex } from "./gene-index.ts";
import { provideScratchSpace } from "./space.ts";

const folder = scratchFolder()();
const space = scratchSpaceIn(folder, 0);
const random = new Random(1);

/** Small counts, and `last` as the very last value. */
function blockOf(rows, cols, last = 1) {
  const data = new Float32Array(rows * cols).map(() => Math.max(0, random.integer(12) - 3));
  return csrFromDense({ rows, cols, data: data.fill(last, -1) });
}

afterEach(() => provideScratchSpace(undefined));

it.each([
  [255, 1],
  [256, 2],
  [65_535, 2],
  [65_536, 4],
  [2 ** 24 + 2, 4],
  [2.5, 4],
  [1e-30, 4],
  [-1, 4],
])("keeps a block with the value %d exactly, in %d bytes a value", async (last, width) => {
  const { cpu } = (await testJob()).backend;
  const file = await space.create(0);
  let written = 0;
  const write = (at, bytes) => {
    written += bytes.length;
    return file.write(at, bytes);
  };
  const stored = new BlockFile({ ...file, write });
  const blocks = [blockOf(3, 7, last), blockOf(2, 65_536, last), blockOf(1, 65_537, last), blockOf(0, 5)];
  for (const [index, block] of blocks.entries()) {
    written = 0;
    using scope = cpu.scope();
    expect(stored.append(scope, intoScope(scope, block))).toBe(true);
    expect(written).toBe(block.offsets.byteLength + block.values.length * (width + (index === 2 ? 4 : 2)));
    const read = buildBlock(undefined, (own) => stored.read(own, index), cpu);
    for (const list of ["offsets", "columns", "values"])
      expect(Buffer.from(read[list].buffer).equals(Buffer.from(block[list].buffer))).toBe(true);
  }
  expect(readdirSync(folder)).toEqual([]);
  file.remove();
});

it("gives every gene from the index, until that is removed", async () => {
  await testJob();
  provideScratchSpace(space);
  const blocks = [blockOf(70_000, 3, 300), transposeCsr(blockOf(3, 5, 0.5)), blockOf(1, 3, 0)];
  const matrix = fromBlocks(3, blocks);
  const stop = new AbortController();
  const index = await buildGeneIndex(matrix, stop.signal, async () => {});
  const { data } = toDense(matrix);
  for (const gene of [0, 1, 2])
    expect(index.read(gene).every((value, cell) => value === data[3 * cell + gene])).toBe(true);
  expect(index.cellTotals[69_999]).toBe(data[209_997] + data[209_998] + 300);
  stop.abort();
  expect(index.read(0)).toBeUndefined();
});

it("makes no file where that would leave the disk too full", async () => {
  expect(await space.create(1e18)).toBeUndefined();
});
